// The connections of the whole capture as a table, which is searched and sorted off the window's thread.
#pragma once

#include <QAbstractTableModel>

#include "dissector/analysis/statistics/connection_counter.h"
#include "ui/models/docks/follower.h"

namespace mqttscope::ui {

class ConnectionsModel : public QAbstractTableModel {
  Q_OBJECT

 public:
  /// What matters most comes first, as a narrow dock shows only a few.
  enum Column : std::uint8_t {
    client_column,
    ending_column,
    duration_column,
    packets_column,
    findings_column,
    in_column,
    out_column,
    bytes_column,
    start_column,
    version_column,
    transport_column,
    address_column,
    broker_column,
    column_count,
  };

  explicit ConnectionsModel(const Document& document, QObject* parent = nullptr);

  int rowCount(const QModelIndex& parent = {}) const override;
  int columnCount(const QModelIndex& parent = {}) const override { return parent.isValid() ? 0 : column_count; }
  QVariant data(const QModelIndex& index, int role = Qt::DisplayRole) const override;
  QVariant headerData(int section, Qt::Orientation orientation, int role = Qt::DisplayRole) const override;
  /// A negative column gives the order of the capture.
  void sort(int column, Qt::SortOrder order) override;

  /// Looks in the client, the addresses, the version, the transport and the ending.
  void setSearch(const QString& text);
  /// With those that the search hides.
  std::size_t total() const { return table_->counts.size(); }
  const ConnectionCounts& counts(int row) const { return table_->counts[ordinal(row)]; }
  std::shared_ptr<const ConnectionInfo> connection(int row) const;
  /// All that is known of a line, in words.
  QString description(const QModelIndex& index) const;
  Follower& follower() { return follower_; }

 private:
  struct Tally;
  struct Table {
    std::vector<ConnectionCounts> counts;  ///< By ordinal.
    std::vector<int> rows;                 ///< By ordinal; -1 if hidden.
    std::vector<std::uint32_t> ordinals;   ///< By row.
  };

  std::uint32_t ordinal(int row) const { return table_->ordinals[static_cast<std::size_t>(row)]; }
  void restart();
  Follower::Pass prepare();
  void replaceTable(const std::shared_ptr<const Table>& table);
  QString text(int row, int column) const;

  const Document& document_;
  QString search_;
  int sortColumn_ = -1;
  Qt::SortOrder sortOrder_ = Qt::AscendingOrder;
  std::shared_ptr<const Table> table_ = std::make_shared<Table>();
  std::shared_ptr<Tally> tally_;
  Follower follower_;
};

}  // namespace mqttscope::ui
