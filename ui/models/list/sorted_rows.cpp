#include "ui/models/list/sorted_rows.h"

#include "dissector/query/index/row_reader.h"
#include "dissector/report/time_format.h"
#include "ui/models/document.h"
#include "ui/models/workspace.h"

namespace mqttscope::ui {
namespace {

constexpr qint64 shortest_pause_ms = 300;
/// Sorting a growing list again takes at most one part in this many of a core.
constexpr qint64 pause_factor = 5;
constexpr double reported_step = 0.02;

/// The two delta formats sort by the gap that they show. `rows` must outlive the key.
SortKey key_of(const ListColumn& column, TimeFormat format, const std::shared_ptr<const Index>& index,
               const RowSet& rows) {
  const bool of_time = column.kind() == ListColumn::Kind::time;
  if (of_time && format == TimeFormat::delta) {
    return {[reader = std::make_shared<RowReader>(index)](std::size_t number) {
              const Row* row = reader->read(number);
              return row != nullptr ? row->frame->time - row->frame->previous_time : 0;
            },
            {}};
  }
  if (of_time && format == TimeFormat::delta_shown) {
    return {[index, &rows](std::size_t number) {
              const std::size_t place = rows.count_below(number);
              return place > 0 ? index->entry(number).time - index->entry(rows.at(place - 1)).time : 0;
            },
            {}};
  }
  return column.sortKey(index);
}

}  // namespace

SortedRows::SortedRows(Workspace& workspace, QObject* parent) : QObject(parent), workspace_(workspace) {
  pause_.setSingleShot(true);
  connect(&pause_, &QTimer::timeout, this, &SortedRows::catchUp);
  connect(&workspace.shown(), &ShownRows::replaced, this, &SortedRows::restart);
  connect(&workspace.shown(), &ShownRows::advanced, this, &SortedRows::catchUp);
  connect(&workspace.document(), &Document::advanced, this, &SortedRows::catchUp);
  catchUp();
}

void SortedRows::sortBy(const std::optional<Sorting>& sorting) {
  worker_.cancel();
  pause_.stop();
  wanted_ = sorting;
  if (!wanted_ && applied_) {
    Q_EMIT aboutToReorder();
    applied_ = std::nullopt;
    order_ = RowOrder();
    unsorted_ = workspace_.shown().rows().size();
    Q_EMIT reordered(true);
  }
  catchUp();
}

std::size_t SortedRows::size() const { return applied_ ? order_.size() : unsorted_; }

std::size_t SortedRows::at(std::size_t place) const {
  return applied_ ? order_[place] : workspace_.shown().rows().at(place);
}

std::optional<std::size_t> SortedRows::placeOf(std::size_t row) const {
  const RowSet& shown = workspace_.shown().rows();
  if (!shown.contains(row)) return std::nullopt;
  const std::size_t place =
      applied_ ? static_cast<std::size_t>(std::ranges::find(order_, row) - order_.begin()) : shown.count_below(row);
  return place < size() ? std::optional(place) : std::nullopt;
}

void SortedRows::restart() {
  worker_.cancel();
  pause_.stop();
  applied_ = wanted_;
  order_ = RowOrder();
  unsorted_ = 0;
  Q_EMIT cleared();
  catchUp();
}

void SortedRows::catchUp() {
  const std::size_t shown = workspace_.shown().rows().size();
  const bool growing = workspace_.document().busy() || workspace_.shown().busy();
  if (!wanted_) {
    unsorted_ = shown;
  } else if (shown == 0) {
    applied_ = wanted_;
  } else if (!worker_.busy() && (wanted_ != applied_ || order_.size() < shown) && !(growing && pause_.isActive())) {
    start();
  }
  Q_EMIT advanced();  // NOLINT(readability-misleading-indentation): the macro is empty.
}

void SortedRows::start() {
  share_ = 0;
  const TimeFormat format = saved_time_format(workspace_.settings());
  worker_.start([this, format, rows = workspace_.shown().rows(), index = workspace_.document().index(),
                 sorting = *wanted_](const Worker::Job& job) {
    QElapsedTimer clock;
    clock.start();
    double reported = 0;
    const auto report = [&](double share) {
      if (share >= reported + reported_step) {
        reported = share;
        job.post([this, share] {
          share_ = share;
          Q_EMIT advanced();
        });
      }
      return !job.cancelled();
    };
    auto order =
        sort_rows(rows, key_of(sorting.column, format, index, rows), sorting.order == Qt::DescendingOrder, report);
    if (!order) return;
    // Shared, since a function is copied on its way.
    job.finish([this, sorting, order = std::make_shared<RowOrder>(std::move(*order)), took = clock.elapsed()] {
      Q_EMIT aboutToReorder();
      const bool resorted = std::exchange(applied_, sorting) != sorting || order_.empty();
      order_ = std::move(*order);
      pause_.start(static_cast<int>(std::max(shortest_pause_ms, pause_factor * took)));
      Q_EMIT reordered(resorted);
      catchUp();
    });
  });
}

}  // namespace mqttscope::ui
