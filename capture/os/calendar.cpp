#include "capture/os/calendar.h"

namespace mqttscope::os {

std::tm utc_date(std::time_t time) {
  std::tm date{};
  ::gmtime_r(&time, &date);
  return date;
}

std::tm local_date(std::time_t time) {
  std::tm date{};
  ::localtime_r(&time, &date);
  return date;
}

std::time_t time_of_utc_date(std::tm& date) { return ::timegm(&date); }

std::string_view zone_name_of(const std::tm& date) { return date.tm_zone != nullptr ? date.tm_zone : ""; }

std::optional<std::string_view> parse_date(const std::string& text, const char* pattern, std::tm& date) {
  const char* rest = ::strptime(text.c_str(), pattern, &date);
  if (rest == nullptr) return std::nullopt;
  return rest;
}

std::optional<long> parse_zone_offset(const std::string& text) {
  std::tm date{};
  const std::optional<std::string_view> rest = parse_date(text, "%z", date);
  if (!rest || !rest->empty()) return std::nullopt;
  return date.tm_gmtoff;
}

}  // namespace mqttscope::os
