// The types of Sparkplug's values.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace mqttscope::sparkplug {

/// With their numbers on the wire.
enum class DataType : std::uint8_t {
  unknown,
  int8,
  int16,
  int32,
  int64,
  uint8,
  uint16,
  uint32,
  uint64,
  float32,
  float64,
  boolean,
  string,
  date_time,
  text,
  uuid,
  data_set,
  bytes,
  file,
  structure,
  property_set,
  property_set_list,
  int8_array,
  int16_array,
  int32_array,
  int64_array,
  uint8_array,
  uint16_array,
  uint32_array,
  uint64_array,
  float32_array,
  float64_array,
  boolean_array,
  string_array,
  date_time_array,
};

constexpr DataType datatype_of(std::uint64_t number) {
  return number <= static_cast<std::uint64_t>(DataType::date_time_array) ? static_cast<DataType>(number)
                                                                         : DataType::unknown;
}

/// The type of an array's elements; `unknown` if it is no array.
constexpr DataType element_of(DataType array) {
  constexpr int distance = static_cast<int>(DataType::int8_array) - static_cast<int>(DataType::int8);
  return array >= DataType::int8_array ? static_cast<DataType>(static_cast<int>(array) - distance) : DataType::unknown;
}

std::string_view name_of(DataType type);

/// "2024-05-01 12:00:00.250 UTC".
std::string date_text(std::uint64_t milliseconds);

}  // namespace mqttscope::sparkplug
