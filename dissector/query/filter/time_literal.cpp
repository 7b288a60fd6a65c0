#include "dissector/query/filter/time_literal.h"

#include <algorithm>
#include <charconv>
#include <ctime>

#include "capture/os/calendar.h"

namespace mqttscope::filter {
namespace {

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

/// Takes ".25" off the text, as billionths. Whole numbers keep all nine digits of an epoch time, as a double would not.
Nanos take_fraction(std::string_view& text) {
  if (!text.starts_with('.')) return 0;
  text.remove_prefix(1);
  Nanos fraction = 0;
  Nanos weight = second;
  for (const char digit : take_digits(text)) fraction += (digit - '0') * (weight /= 10);
  return fraction;
}

/// Seconds east of UTC.
std::optional<long> read_zone(std::string_view zone) {
  if (zone == "UTC" || zone == "GMT") return 0;
  return os::parse_zone_offset(std::string(zone));
}

std::optional<Nanos> finish_time(std::tm parts, std::string_view rest) {
  const Nanos fraction = take_fraction(rest);
  rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
  const int day = parts.tm_mday;
  parts.tm_isdst = -1;
  const std::optional<long> zone = read_zone(rest);
  const std::time_t seconds = zone ? os::time_of_utc_date(parts) - *zone : std::mktime(&parts);
  // The name of the local zone is what frame.time is printed with.
  const bool zone_known = zone || rest.empty() || rest == os::zone_name_of(parts);
  if (!zone_known || parts.tm_mday != day) return std::nullopt;
  constexpr std::time_t limit = latest_time / second + 1;
  return std::clamp(seconds, -limit, limit) * second + fraction;
}

}  // namespace

std::optional<Nanos> time_unit(std::string_view name) {
  if (name == "ns") return 1;
  if (name == "us" || name == "\u00b5s" || name == "\u03bcs") return microsecond;
  if (name == "ms") return millisecond;
  if (name == "s") return second;
  if (name == "min") return 60 * second;
  if (name == "h") return 3600 * second;
  return std::nullopt;
}

std::optional<Nanos> read_duration(std::string_view text) {
  const bool negative = text.starts_with('-');
  if (negative) text.remove_prefix(1);
  const std::string_view digits = take_digits(text);
  if (digits.empty() && text.find_first_of("0123456789") != 1) return std::nullopt;
  Nanos whole = 0;
  if (!digits.empty() && std::from_chars(digits.begin(), digits.end(), whole).ec != std::errc()) return std::nullopt;
  const Nanos fraction = take_fraction(text);
  if (text.starts_with(' ')) text.remove_prefix(1);
  const std::optional<Nanos> unit = text.empty() ? second : time_unit(text);
  if (!unit || whole >= INT64_MAX / *unit) return std::nullopt;
  const Nanos size = whole * *unit + (*unit >= second ? fraction * (*unit / second) : fraction / (second / *unit));
  return negative ? -size : size;
}

std::optional<Nanos> read_time(const std::string& text) {
  for (const char* format : {"%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%b %d, %Y %H:%M:%S", "%Y-%m-%d %H:%M",
                             "%Y-%m-%dT%H:%M", "%b %d, %Y %H:%M", "%Y-%m-%d %H", "%Y-%m-%d", "%b %d, %Y"}) {
    std::tm parts{};
    if (const auto rest = os::parse_date(text, format, parts)) return finish_time(parts, *rest);
  }
  return std::nullopt;
}

}  // namespace mqttscope::filter
