// Counts an index's rows in bins of time. All times are relative to the start of the capture.
#pragma once

#include "dissector/analysis/statistics/relative_time.h"
#include "dissector/query/index/index.h"
#include "dissector/query/index/row_set.h"

namespace mqttscope {

struct TimeRange {
  Nanos from = 0;
  Nanos to = 0;

  Nanos span() const { return to - from; }
  bool holds(Nanos time) const { return time >= from && time <= to; }
  bool operator==(const TimeRange&) const = default;
};

/// The least of 1, 2, 5, 10, 20, 50 and so on that is not below `least`.
Nanos round_step(Nanos least);
/// The greatest multiple of `step` that is not above `time`.
Nanos round_down(Nanos time, Nanos step);

struct TimeBin {
  static constexpr std::uint32_t none = UINT32_MAX;

  std::uint64_t bytes = 0;
  std::uint32_t packets = 0;
  std::uint32_t shown = 0;                  ///< Packets that pass the filter.
  std::array<std::uint32_t, 3> findings{};  ///< By severity.
  std::uint32_t closes = 0;                 ///< One for each connection that ended.
  std::uint32_t drops = 0;                  ///< Those of them that had no DISCONNECT.
  Severity worst = Severity::note;
  std::uint32_t first_row = none;
  std::uint32_t last_row = none;
  std::uint32_t shown_row = none;
  std::uint32_t finding_row = none;  ///< The first of the worst.
  std::uint32_t close_row = none;
};

struct Histogram {
  TimeRange all;             ///< Of all rows.
  TimeRange usual;           ///< Without the few whose times are absurdly far from the rest.
  std::size_t outliers = 0;  ///< Those few.
  Nanos origin = 0;
  Nanos width = 1;
  std::vector<TimeBin> bins;  ///< Empty if there are no rows.

  /// The usual times as an axis: never empty, and from 0 if they start near it.
  TimeRange fitted() const;
  Nanos start_of(std::size_t bin) const { return origin + static_cast<Nanos>(bin) * width; }
  std::optional<std::size_t> bin_at(Nanos time) const;
};

/// It goes on from where it was for as long as the bins stay the same, and else starts again.
class TimelineCounter {
 public:
  struct Request {
    std::optional<TimeRange> range;  ///< Nothing for the usual one.
    std::size_t most_bins = 1;
    RowSet shown;
    std::uint64_t shown_revision = 0;  ///< Changes when `shown` does more than grow.
  };

  explicit TimelineCounter(std::shared_ptr<const Index> index) : index_(std::move(index)) {}

  /// Takes in new findings while `go_on` holds.
  void read_findings(const std::function<bool()>& go_on);
  const Histogram& count(const Request& request);

 private:
  Nanos time_of(std::size_t row) const { return time_since(index_->capture_start(), index_->entry(row).time); }
  TimeBin* bin_of(std::size_t row);
  TimeRange plausible_times(std::size_t rows) const;
  void measure(std::size_t rows);
  void lay_out(const Request& request);
  void count_rows(std::size_t rows);
  void count_shown(const Request& request);
  void count_findings();

  struct Mark {
    std::uint32_t row : 30;
    std::uint32_t severity : 2;
  };

  std::shared_ptr<const Index> index_;
  Histogram histogram_;
  TimeRange between_outliers_;
  std::vector<Mark> marks_;  ///< Spares copying every finding out of the index at each zoom.
  std::vector<bool> closed_;
  std::uint64_t shown_revision_ = 0;
  // How far each walk has come.
  std::size_t findings_read_ = 0;
  std::size_t measured_ = 0;
  std::size_t counted_ = 0;
  std::size_t shown_counted_ = 0;
  std::size_t marks_counted_ = 0;
};

}  // namespace mqttscope
