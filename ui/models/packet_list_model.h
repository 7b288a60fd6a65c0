// The rows of a document as a table. It holds four bytes a row, and makes text only for the rows on show.
#pragma once

#include <QAbstractTableModel>
#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "dissector/rules/catalogue.h"

namespace mqttscope {
class RowReader;
}

namespace mqttscope::ui {

class Document;

class PacketListModel : public QAbstractTableModel {
  Q_OBJECT

 public:
  enum Column : std::uint8_t { frame, time, source, destination, client, type, details, column_count };

  explicit PacketListModel(const Document& document, QObject* parent = nullptr);
  ~PacketListModel() override;

  /// The number in the document's index of a row of this table.
  std::size_t indexRow(int row) const { return rows_[static_cast<std::size_t>(row)]; }

  int rowCount(const QModelIndex& parent = {}) const override;
  int columnCount(const QModelIndex& parent = {}) const override;
  QVariant data(const QModelIndex& cell, int role = Qt::DisplayRole) const override;
  QVariant headerData(int section, Qt::Orientation orientation, int role = Qt::DisplayRole) const override;

 private:
  struct Line {
    std::optional<std::size_t> indexRow;
    std::array<QString, column_count> cells;
    std::optional<Severity> severity;
    QString findings;
  };

  void restart();
  void catchUp();
  void appendNewRows();
  void forgetLines();
  const Line& line(int row) const;
  Line readLine(std::size_t index_row) const;

  const Document& document_;
  std::unique_ptr<RowReader> reader_;
  std::vector<std::uint32_t> rows_;
  std::size_t scanned_ = 0;
  std::uint64_t revision_ = 0;
  mutable std::vector<Line> lines_;  ///< A view asks for each cell and each role in turn.
};

}  // namespace mqttscope::ui
