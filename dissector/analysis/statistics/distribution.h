// Percentiles of durations, in bounded memory.
#pragma once

#include <vector>

#include "capture/frame.h"

namespace mqttscope {

struct Percentiles {
  std::uint64_t count = 0;
  Nanos min = 0;
  Nanos p50 = 0;
  Nanos p90 = 0;
  Nanos p99 = 0;
  Nanos max = 0;
  bool exact = true;  ///< If not, the three percentiles are within 0.4%.
};

class Distribution {
 public:
  static constexpr std::size_t most_exact = 100'000;

  /// Passes over a negative duration, which only a clock that ran backwards gives.
  void add(Nanos duration);
  std::uint64_t count() const { return count_; }
  /// By nearest rank.
  Percentiles percentiles() const;

 private:
  std::vector<Nanos> values_;
  std::vector<std::uint64_t> buckets_;  ///< Take over from the values.
  std::uint64_t count_ = 0;
  Nanos min_ = INT64_MAX;
  Nanos max_ = 0;
};

}  // namespace mqttscope
