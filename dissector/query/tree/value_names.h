// The names by which a filter may give a field's numbers: Wireshark's, and the standard's.
#pragma once

#include <vector>

#include "dissector/base/fields/field.h"

namespace mqttscope {

struct ValueName {
  std::uint32_t value;
  std::string_view name;
};

/// By value. A value may have several names.
std::vector<ValueName> value_names(Field field);

}  // namespace mqttscope
