// Reads durations and times of day.
#pragma once

#include <optional>

#include "capture/frame.h"

namespace mqttscope::filter {

/// "ns", "us", "µs", "ms", "s", "min" or "h".
std::optional<Nanos> time_unit(std::string_view name);

/// "1.5" in seconds, or "250ms".
std::optional<Nanos> read_duration(std::string_view text);

/// "2024-05-17 14:03:00.25" or "May 17, 2024 14:03:00.25": local time, unless Z, UTC or an offset follows.
std::optional<Nanos> read_time(const std::string& text);

}  // namespace mqttscope::filter
