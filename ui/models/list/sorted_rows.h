// The shown rows in the order of a column, sorted off the window's thread and again as more of them come.
#pragma once

#include <QTimer>

#include "ui/models/list/list_column.h"
#include "ui/models/worker.h"

namespace mqttscope::ui {

class Workspace;

class SortedRows : public QObject {
  Q_OBJECT

 public:
  struct Sorting {
    ListColumn column;
    Qt::SortOrder order;

    bool operator==(const Sorting&) const = default;
  };

  explicit SortedRows(Workspace& workspace, QObject* parent = nullptr);

  /// Nothing is capture order. The rows keep their places until the sort is done.
  void sortBy(const std::optional<Sorting>& sorting);
  const std::optional<Sorting>& sorting() const { return wanted_; }

  /// Whether the user is waiting for an order. Taking in new rows does not count.
  bool busy() const { return wanted_ && (wanted_ != applied_ || (order_.empty() && worker_.busy())); }
  double share() const { return share_; }
  /// Goes back to the order on show.
  void cancel() { sortBy(applied_); }

  /// It only grows, until `cleared`.
  std::size_t size() const;
  std::size_t at(std::size_t place) const;
  std::optional<std::size_t> placeOf(std::size_t row) const;

 Q_SIGNALS:
  void cleared();
  void aboutToReorder();
  /// Rows have changed places: by another sorting, or only as new ones came between them.
  void reordered(bool resorted);
  /// There may be more rows, or another state.
  void advanced();

 private:
  void restart();
  void catchUp();
  void start();

  Workspace& workspace_;
  std::optional<Sorting> wanted_;
  std::optional<Sorting> applied_;
  RowOrder order_;
  std::size_t unsorted_ = 0;  ///< The size while in capture order.
  double share_ = 0;
  QTimer pause_;
  Worker worker_;
};

}  // namespace mqttscope::ui
