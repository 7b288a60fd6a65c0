#include "dissector/report/time_format.h"

#include <algorithm>
#include <array>

#include "dissector/base/text/time_text.h"

namespace mqttscope {

namespace {

constexpr std::array<std::string_view, 8> format_names{"r", "d", "dd", "e", "a", "ad", "u", "ud"};

}  // namespace

std::optional<TimeFormat> parse_time_format(std::string_view name) {
  const auto* found = std::ranges::find(format_names, name);
  if (found == format_names.end()) return std::nullopt;
  return static_cast<TimeFormat>(found - format_names.begin());
}

std::string_view name_of(TimeFormat format) { return format_names[static_cast<std::size_t>(format)]; }

std::string TimeColumn::next(const Frame& frame, Nanos capture_start) {
  const Nanos reference = format_ == TimeFormat::delta_shown ? last_shown_.value_or(frame.time) : capture_start;
  last_shown_ = frame.time;
  return format_time(format_, frame, reference);
}

std::string format_time(TimeFormat format, const Frame& frame, Nanos reference) {
  constexpr int decimals = 6;
  switch (format) {
    case TimeFormat::relative:
    case TimeFormat::delta_shown: break;
    case TimeFormat::delta: return seconds_text(frame.time - frame.previous_time, decimals);
    case TimeFormat::epoch: return seconds_text(frame.time, decimals);
    case TimeFormat::local: return clock_text(frame.time, TimeZone::local, "%T", decimals);
    case TimeFormat::local_with_date: return clock_text(frame.time, TimeZone::local, "%F %T", decimals);
    case TimeFormat::utc: return clock_text(frame.time, TimeZone::utc, "%T", decimals);
    case TimeFormat::utc_with_date: return clock_text(frame.time, TimeZone::utc, "%F %T", decimals);
  }
  return seconds_text(frame.time - reference, decimals);
}

}  // namespace mqttscope
