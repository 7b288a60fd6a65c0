// The shown rows as a table. It makes text only for the rows in sight.
#pragma once

#include <QAbstractTableModel>
#include <set>

#include "dissector/base/catalogue.h"
#include "dissector/report/time_format.h"
#include "ui/models/list/sorted_rows.h"
#include "ui/models/roles.h"

namespace mqttscope {
class RowReader;
}

namespace mqttscope::ui {

/// The PacketType of a line as an int; nothing for an event or junk.
constexpr int packet_type_role = Qt::UserRole + 10;

class PacketListModel : public QAbstractTableModel {
  Q_OBJECT

 public:
  explicit PacketListModel(Workspace& workspace, QObject* parent = nullptr);
  ~PacketListModel() override;

  SortedRows& sorted() { return sorted_; }
  /// Between a line of this table and a row of the document's index.
  std::size_t indexRow(int line) const { return sorted_.at(static_cast<std::size_t>(line)); }
  std::optional<int> lineOf(std::size_t row) const;
  /// Whether every shown row has its line.
  bool complete() const;

  const std::vector<ListColumn>& columns() const { return columns_; }
  /// They are remembered, as is the time format. There must be at least one.
  void setColumns(std::vector<ListColumn> columns);

  TimeFormat timeFormat() const { return timeFormat_; }
  void setTimeFormat(TimeFormat format);
  /// Seconds since the start count from the last reference before a row.
  void toggleTimeReference(std::size_t row);
  void clearTimeReferences();

  int rowCount(const QModelIndex& parent = {}) const override;
  int columnCount(const QModelIndex& parent = {}) const override;
  QVariant data(const QModelIndex& cell, int role = Qt::DisplayRole) const override;
  QVariant headerData(int section, Qt::Orientation orientation, int role = Qt::DisplayRole) const override;

 Q_SIGNALS:
  /// The lines hold other rows now. A change of layout would cost the views a step for every line.
  void reordered(bool resorted);
  /// Columns may need other widths.
  void columnsChanged();

 private:
  struct Line {
    std::optional<std::size_t> indexRow;
    QStringList cells;
    std::optional<Severity> severity;
    QString findings;
  };

  void restart();
  void appendLines();
  void refreshIfOutdated();
  void refresh();
  const Line& line(int number) const;
  Line readLine(std::size_t index_row) const;
  QString timeText(const Row& row) const;

  Workspace& workspace_;
  SortedRows sorted_;
  std::unique_ptr<RowReader> reader_;
  int count_ = 0;

  std::vector<ListColumn> columns_;
  TimeFormat timeFormat_ = TimeFormat::relative;
  std::set<std::size_t> references_;
  std::uint64_t revision_ = 0;
  mutable std::vector<Line> lines_;  ///< A view asks for each cell and each role in turn.
};

}  // namespace mqttscope::ui
