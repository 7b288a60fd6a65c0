// Relates the offsets of a stream to those of the stream inside it, so that acknowledgements keep their meaning there.
#pragma once

#include <algorithm>
#include <vector>

#include "capture/tcp/stream.h"

namespace mqttscope {

/// For one direction.
class OffsetMap {
 public:
  /// Whoever has the outer stream up to `outer_end` has the inner one up to `inner_end`. Both only grow.
  void add(std::uint64_t outer_end, std::uint64_t inner_end) {
    constexpr std::size_t most_steps = 1 << 16;
    // With one direction only, nothing is ever acknowledged.
    if (steps_.size() == most_steps) steps_.erase(steps_.begin(), steps_.begin() + most_steps / 2);
    steps_.push_back({outer_end, inner_end});
  }

  /// `outer_seen` is how much of the outer stream has come by. What is acknowledged beyond it stays beyond the inner
  /// one.
  std::uint64_t acknowledged(std::uint64_t outer, std::uint64_t outer_seen, std::uint64_t inner_seen) {
    if (outer == StreamEvent::unknown) return outer;
    if (outer > outer_seen) return inner_seen + (outer - outer_seen);
    const auto later =
        std::partition_point(steps_.begin(), steps_.end(), [&](const Step& step) { return step.outer_end <= outer; });
    if (later == steps_.begin()) return 0;
    const std::uint64_t inner = (later - 1)->inner_end;
    if (2 * (later - steps_.begin()) > steps_.end() - steps_.begin()) steps_.erase(steps_.begin(), later - 1);
    return inner;
  }

 private:
  struct Step {
    std::uint64_t outer_end;
    std::uint64_t inner_end;
  };

  std::vector<Step> steps_;
};

}  // namespace mqttscope
