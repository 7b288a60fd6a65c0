// Dates and time zones, where standard C++ has no function that is safe for threads. For clocks, use std::chrono.
#pragma once

#include <ctime>
#include <optional>
#include <string>
#include <string_view>

namespace mqttscope::os {

std::tm utc_date(std::time_t time);
std::tm local_date(std::time_t time);
/// As std::mktime, but for a date in UTC. It also brings the parts of the date into their ranges.
std::time_t time_of_utc_date(std::tm& date);
/// Such as "CET", for a date that `local_date` or std::mktime has filled.
std::string_view zone_name_of(const std::tm& date);

/// Reads the start of the text by a pattern of std::strftime, and gives the rest.
std::optional<std::string_view> parse_date(const std::string& text, const char* pattern, std::tm& date);
/// The seconds east of UTC that a text such as "+01:00" or "Z" stands for.
std::optional<long> parse_zone_offset(const std::string& text);

}  // namespace mqttscope::os
