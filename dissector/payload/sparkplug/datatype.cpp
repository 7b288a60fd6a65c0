#include "dissector/payload/sparkplug/datatype.h"

#include <array>

#include "dissector/base/text/time_text.h"

namespace mqttscope::sparkplug {

std::string_view name_of(DataType type) {
  static constexpr auto names = std::to_array<std::string_view>({"Unknown",      "Int8",
                                                                 "Int16",        "Int32",
                                                                 "Int64",        "UInt8",
                                                                 "UInt16",       "UInt32",
                                                                 "UInt64",       "Float",
                                                                 "Double",       "Boolean",
                                                                 "String",       "DateTime",
                                                                 "Text",         "UUID",
                                                                 "DataSet",      "Bytes",
                                                                 "File",         "Template",
                                                                 "PropertySet",  "PropertySetList",
                                                                 "Int8Array",    "Int16Array",
                                                                 "Int32Array",   "Int64Array",
                                                                 "UInt8Array",   "UInt16Array",
                                                                 "UInt32Array",  "UInt64Array",
                                                                 "FloatArray",   "DoubleArray",
                                                                 "BooleanArray", "StringArray",
                                                                 "DateTimeArray"});
  static_assert(names.size() == static_cast<std::size_t>(DataType::date_time_array) + 1);
  return names[static_cast<std::size_t>(type)];
}

std::string date_text(std::uint64_t milliseconds) {
  if (milliseconds > INT64_MAX / millisecond) return "no likely date";
  return clock_text(static_cast<Nanos>(milliseconds) * millisecond, TimeZone::utc, "%Y-%m-%d %H:%M:%S", 3) + " UTC";
}

}  // namespace mqttscope::sparkplug
