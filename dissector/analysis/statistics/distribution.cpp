#include "dissector/analysis/statistics/distribution.h"

#include <algorithm>
#include <bit>

namespace mqttscope {
namespace {

/// With this many buckets to each doubling, the middle of one is within 1/256 of all that it holds.
constexpr std::size_t steps = 128;

std::size_t bucket_of(Nanos duration) {
  const auto value = static_cast<std::uint64_t>(duration);
  const auto shift = static_cast<std::size_t>(std::bit_width(value / (2 * steps)));
  return shift * steps + (value >> shift);
}

Nanos middle_of(std::size_t bucket) {
  const std::size_t shift = std::max<std::size_t>(bucket / steps, 1) - 1;
  return static_cast<Nanos>(((bucket - shift * steps) << shift) + (std::uint64_t{1} << shift) / 2);
}

}  // namespace

void Distribution::add(Nanos duration) {
  if (duration < 0) return;
  min_ = std::min(min_, duration);
  max_ = std::max(max_, duration);
  if (++count_ <= most_exact) return values_.push_back(duration);
  if (buckets_.empty()) {
    buckets_.resize(bucket_of(INT64_MAX) + 1);
    for (const Nanos value : values_) ++buckets_[bucket_of(value)];
    values_ = std::vector<Nanos>();
  }
  ++buckets_[bucket_of(duration)];
}

Percentiles Distribution::percentiles() const {
  if (count_ == 0) return {};
  std::vector<Nanos> sorted = values_;
  std::sort(sorted.begin(), sorted.end());
  const auto at = [&](std::uint64_t percent) {
    const std::uint64_t rank = (count_ * percent + 99) / 100;
    if (buckets_.empty()) return sorted[rank - 1];
    std::size_t bucket = 0;
    for (std::uint64_t seen = buckets_[0]; seen < rank;) seen += buckets_[++bucket];
    return std::clamp(middle_of(bucket), min_, max_);
  };
  return {count_, min_, at(50), at(90), at(99), max_, buckets_.empty()};
}

}  // namespace mqttscope
