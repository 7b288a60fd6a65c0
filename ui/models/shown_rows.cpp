#include "ui/models/shown_rows.h"

#include "dissector/query/index/row_reader.h"
#include "ui/models/document.h"

namespace mqttscope::ui {
namespace {

/// With no filter, this many rows take a millisecond or two, and showing them at once avoids a flicker.
constexpr std::size_t most_rows_in_place = 1 << 18;
constexpr std::size_t rows_per_step = 1 << 13;
constexpr qint64 report_interval_ms = 50;
constexpr qint64 shortest_check_pause_ms = 500;
/// Checking a growing capture again takes at most one part in this many of a core.
constexpr qint64 check_pause_factor = 10;

class Sieve {
 public:
  Sieve(std::shared_ptr<const Index> index, Filter filter, bool events)
      : reader_(std::move(index)), filter_(std::move(filter)), events_(events) {}

  void scan(std::size_t first, std::size_t last, std::vector<std::uint32_t>& found) {
    for (std::size_t number = first; number < last; ++number) {
      if (passes(number)) found.push_back(static_cast<std::uint32_t>(number));
    }
  }

  /// Since the last call.
  LimitCounts takeUndecided() { return std::exchange(undecided_, {}); }

 private:
  bool passes(std::size_t number) {
    if (!events_ && is_event(reader_.index().entry(number).kind)) return false;
    if (filter_.empty()) return true;
    const Row* row = reader_.read(number);
    if (row == nullptr) return false;
    const FilterAnswer answer = filter_.ask(*row);
    undecided_.add(answer.undecided_by);
    return answer.matches;
  }

  RowReader reader_;
  Filter filter_;
  bool events_;
  LimitCounts undecided_;
};

}  // namespace

ShownRows::ShownRows(const Document& document, QObject* parent) : QObject(parent), document_(document) {
  // No rows yet: the other views must hear of the new capture before one of its rows becomes current.
  connect(&document, &Document::replaced, this, &ShownRows::clear);
  connect(&document, &Document::advanced, this, &ShownRows::catchUp);
  connect(&document, &Document::payloadsChanged, this, &ShownRows::restart);
  restart();
}

void ShownRows::setFilter(Filter filter) {
  filter_ = std::move(filter);
  restart();
}

void ShownRows::setEventsShown(bool shown) {
  if (std::exchange(eventsShown_, shown) != shown) restart();
}

double ShownRows::share() const {
  const std::shared_ptr<const Index> index = document_.index();
  return index && index->size() > 0 ? static_cast<double>(scanned_) / static_cast<double>(index->size()) : 1;
}

void ShownRows::restart() {
  clear();
  catchUp();
  Q_EMIT advanced();
}

void ShownRows::clear() {
  worker_.cancel();
  rows_ = RowSet();
  undecided_ = {};
  scanned_ = 0;
  provisional_ = false;
  rechecking_ = false;
  checkPauseMs_ = shortest_check_pause_ms;
  sinceCheck_.start();
  Q_EMIT replaced();
}

void ShownRows::catchUp() {
  const std::shared_ptr<const Index> index = document_.index();
  if (!index || worker_.busy()) return;
  recheckIfDue();
  const std::size_t first = scanned_;
  const std::size_t last = index->size();
  if (worker_.busy() || first == last) return;
  provisional_ = provisional_ || (document_.busy() && !filter_.empty());

  if (filter_.empty() && last - first <= most_rows_in_place) {
    std::vector<std::uint32_t> found;
    Sieve(index, {}, eventsShown_).scan(first, last, found);
    return append(found, {}, last);
  }
  worker_.start([this, index, first, last, filter = filter_, events = eventsShown_](const Worker::Job& job) {
    Sieve sieve(index, filter, events);
    std::vector<std::uint32_t> found;
    QElapsedTimer since_report;
    since_report.start();
    for (std::size_t next = first; next < last && !job.cancelled();) {
      const std::size_t end = std::min(last, next + rows_per_step);
      sieve.scan(std::exchange(next, end), end, found);
      if (since_report.elapsed() < report_interval_ms && found.size() < most_rows_in_place) continue;
      job.post([this, end, batch = std::exchange(found, {}), undecided = sieve.takeUndecided()] {
        append(batch, undecided, end);
      });
      since_report.start();
    }
    job.finish([this, last, batch = std::move(found), undecided = sieve.takeUndecided()] {
      append(batch, undecided, last);
      catchUp();
    });
  });
}

void ShownRows::append(const std::vector<std::uint32_t>& found, const LimitCounts& undecided, std::size_t scanned) {
  undecided_.add(undecided);
  for (const std::uint32_t row : found) rows_.add(row);
  scanned_ = scanned;
  Q_EMIT advanced();
}

/// A later packet can answer an earlier one, prove a finding about it or name its client.
void ShownRows::recheckIfDue() {
  if (!provisional_ || (!filter_.needs_whole_capture() && !filter_.reads(Field::client))) return;
  const bool growing = document_.busy();
  if (growing && sinceCheck_.elapsed() < checkPauseMs_) return;
  provisional_ = growing;
  rechecking_ = true;
  sinceCheck_.start();
  worker_.start([this, index = document_.index(), last = scanned_, filter = filter_,
                 events = eventsShown_](const Worker::Job& job) {
    Sieve sieve(index, filter, events);
    RowSet rows;
    std::vector<std::uint32_t> found;
    for (std::size_t next = 0; next < last && !job.cancelled(); next += rows_per_step) {
      found.clear();
      sieve.scan(next, std::min(last, next + rows_per_step), found);
      for (const std::uint32_t row : found) rows.add(row);
    }
    job.finish([this, rows = std::move(rows), undecided = sieve.takeUndecided()]() mutable {
      undecided_ = undecided;
      rechecking_ = false;
      checkPauseMs_ = std::max(shortest_check_pause_ms, check_pause_factor * sinceCheck_.restart());
      if (rows != rows_) {
        rows_ = std::move(rows);
        Q_EMIT replaced();
      }
      Q_EMIT advanced();
      catchUp();
    });
  });
}

}  // namespace mqttscope::ui
