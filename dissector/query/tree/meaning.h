// Puts the numbers of fields into plain words.
#pragma once

#include <string>

#include "dissector/base/fields/field.h"
#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {

/// The number with what it means: "1 (at least once)", "present", "60 seconds".
std::string explain_number(Field field, std::uint64_t number);

/// The packet type and version whose codes a field holds.
struct CodeTable {
  PacketType type;
  Version version;
};
std::optional<CodeTable> code_table_of(Field field);

}  // namespace mqttscope
