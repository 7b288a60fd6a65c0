#include "dissector/analysis/statistics/timeline.h"

#include <utility>

#include "dissector/analysis/statistics/connection_counter.h"

namespace mqttscope {
namespace {

constexpr Nanos day = 86'400 * second;
constexpr Nanos shortest_span = millisecond;

}  // namespace

Nanos round_step(Nanos least) {
  for (Nanos power = 1;; power *= 10) {
    for (const Nanos factor : {1, 2, 5}) {
      if (factor * power >= least) return factor * power;
    }
  }
}

Nanos round_down(Nanos time, Nanos step) { return time - (time % step + step) % step; }

TimeRange Histogram::fitted() const {
  const Nanos from = usual.from > 0 && usual.from < usual.span() / 10 ? 0 : usual.from;
  return {from, std::max(usual.to, from + shortest_span)};
}

std::optional<std::size_t> Histogram::bin_at(Nanos time) const {
  if (time < origin) return std::nullopt;
  const auto bin = static_cast<std::size_t>((time - origin) / width);
  return bin < bins.size() ? std::optional(bin) : std::nullopt;
}

void TimelineCounter::read_findings(const std::function<bool()>& go_on) {
  for (const std::size_t count = index_->finding_count(); findings_read_ < count; ++findings_read_) {
    if (!go_on()) return;
    const Finding finding = index_->finding(findings_read_);
    if (!finding.row) continue;
    marks_.push_back(
        {static_cast<std::uint32_t>(*finding.row) & 0x3fffffffU, static_cast<std::uint32_t>(finding.severity) & 3U});
  }
}

const Histogram& TimelineCounter::count(const Request& request) {
  const std::size_t rows = index_->size();
  if (rows == 0) return histogram_;
  measure(rows);
  lay_out(request);
  count_rows(rows);
  count_shown(request);
  count_findings();
  return histogram_;
}

TimeBin* TimelineCounter::bin_of(std::size_t row) {
  const std::optional<std::size_t> bin = histogram_.bin_at(time_of(row));
  return bin ? &histogram_.bins[*bin] : nullptr;
}

/// Far around the middle four fifths of a sample. One frame from 1970 must not squeeze all others into a line.
TimeRange TimelineCounter::plausible_times(std::size_t rows) const {
  const std::size_t count = std::min<std::size_t>(rows, 512);
  std::vector<Nanos> times(count);
  for (std::size_t place = 0; place < count; ++place) times[place] = time_of(place * rows / count);
  std::ranges::sort(times);
  const std::size_t trimmed = count < 4 ? 0 : (count + 9) / 10;
  const TimeRange middle{times[trimmed], times[count - 1 - trimmed]};
  const Nanos margin = std::max(day, std::min(middle.span(), farthest_time / 100) * 100);
  return {middle.from - margin, middle.to + margin};
}

void TimelineCounter::measure(std::size_t rows) {
  const TimeRange plausible = plausible_times(rows);
  TimeRange& usual = histogram_.usual;
  const bool verdicts_hold = plausible.holds(usual.from) && plausible.holds(usual.to) &&
                             !plausible.holds(between_outliers_.from) && !plausible.holds(between_outliers_.to);
  if (measured_ == 0 || !verdicts_hold) {
    measured_ = histogram_.outliers = 0;
    usual = histogram_.all = {farthest_time, -farthest_time};
    between_outliers_ = {INT64_MIN, INT64_MAX};
  }
  for (; measured_ < rows; ++measured_) {
    const Nanos time = time_of(measured_);
    histogram_.all = {std::min(histogram_.all.from, time), std::max(histogram_.all.to, time)};
    if (plausible.holds(time)) {
      usual = {std::min(usual.from, time), std::max(usual.to, time)};
      continue;
    }
    ++histogram_.outliers;
    if (time < plausible.from) between_outliers_.from = std::max(between_outliers_.from, time);
    if (time > plausible.to) between_outliers_.to = std::min(between_outliers_.to, time);
  }
}

void TimelineCounter::lay_out(const Request& request) {
  const TimeRange range = request.range.value_or(histogram_.fitted());
  const std::size_t most = std::max<std::size_t>(request.most_bins, 16);
  const Nanos width = round_step(range.span() / static_cast<Nanos>(most) + 1);
  const Nanos origin = round_down(range.from, width);
  // The range can start and end inside a bin.
  const std::size_t size = most + 2;
  if (width == histogram_.width && origin == histogram_.origin && size == histogram_.bins.size()) return;
  histogram_.width = width;
  histogram_.origin = origin;
  histogram_.bins.assign(size, {});
  closed_.clear();
  counted_ = shown_counted_ = marks_counted_ = 0;
}

void TimelineCounter::count_rows(std::size_t rows) {
  for (; counted_ < rows; ++counted_) {
    const IndexEntry& entry = index_->entry(counted_);
    Ending ending = ending_of(entry.kind, entry.type);
    if (ending != Ending::open) {
      if (entry.connection >= closed_.size()) closed_.resize(entry.connection + std::size_t{1});
      if (closed_[entry.connection]) ending = Ending::open;
      closed_[entry.connection] = true;
    }
    TimeBin* bin = bin_of(counted_);
    if (bin == nullptr) continue;
    const auto row = static_cast<std::uint32_t>(counted_);
    if (ending != Ending::open) {
      const bool first_drop = ending != Ending::disconnect && bin->drops++ == 0;
      if (bin->closes++ == 0 || first_drop) bin->close_row = row;
    }
    if (is_event(entry.kind)) continue;
    if (bin->packets++ == 0) bin->first_row = row;
    bin->last_row = row;
    bin->bytes += entry.length;
  }
}

void TimelineCounter::count_shown(const Request& request) {
  if (std::exchange(shown_revision_, request.shown_revision) != request.shown_revision) {
    shown_counted_ = 0;
    for (TimeBin& bin : histogram_.bins) {
      bin.shown = 0;
      bin.shown_row = TimeBin::none;
    }
  }
  const RowSet& shown = request.shown;
  const std::size_t end = shown.size() == 0 ? 0 : std::min(counted_, shown.at(shown.size() - 1) + 1);
  for (; shown_counted_ < end; ++shown_counted_) {
    if (!shown.contains(shown_counted_) || is_event(index_->entry(shown_counted_).kind)) continue;
    TimeBin* bin = bin_of(shown_counted_);
    if (bin != nullptr && bin->shown++ == 0) bin->shown_row = static_cast<std::uint32_t>(shown_counted_);
  }
}

void TimelineCounter::count_findings() {
  for (; marks_counted_ < marks_.size() && marks_[marks_counted_].row < counted_; ++marks_counted_) {
    const Mark mark = marks_[marks_counted_];
    TimeBin* bin = bin_of(mark.row);
    if (bin == nullptr) continue;
    ++bin->findings[mark.severity];
    const auto severity = static_cast<Severity>(mark.severity);
    if (bin->finding_row != TimeBin::none && severity <= bin->worst) continue;
    bin->worst = severity;
    bin->finding_row = mark.row;
  }
}

}  // namespace mqttscope
