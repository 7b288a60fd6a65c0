#include "dissector/output/time_format.h"

#include "dissector/text/time_text.h"

namespace mqttscope {

std::optional<TimeFormat> parse_time_format(std::string_view name) {
  std::uint8_t format = 0;
  for (const std::string_view known : {"r", "d", "dd", "e", "a", "ad", "u", "ud"}) {
    if (name == known) return static_cast<TimeFormat>(format);
    ++format;
  }
  return std::nullopt;
}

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
