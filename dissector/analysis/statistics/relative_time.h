// Differences of capture times, which a damaged file can put anywhere.
#pragma once

#include <algorithm>

#include "capture/frame.h"

namespace mqttscope {

/// About 63 years, so more than from 1970 to now. Four times this can be added without overflow.
constexpr Nanos farthest_time = 2'000'000'000 * second;

inline Nanos time_since(Nanos start, Nanos time) {
  Nanos difference = 0;
  if (__builtin_sub_overflow(time, start, &difference)) return time > start ? farthest_time : -farthest_time;
  return std::clamp(difference, -farthest_time, farthest_time);
}

inline double in_seconds(Nanos duration) { return static_cast<double>(duration) / static_cast<double>(second); }

}  // namespace mqttscope
