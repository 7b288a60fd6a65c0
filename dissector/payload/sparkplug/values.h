// Turns the bits of a Sparkplug value into what its datatype says they are.
#pragma once

#include "dissector/payload/sparkplug/records.h"
#include "dissector/payload/value_writer.h"

namespace mqttscope::sparkplug {

struct TypedValue {
  ValueKind kind = ValueKind::null;
  std::uint64_t number = 0;  ///< As in a Node.
  Bytes bytes;

  void put_in(Node& node) const {
    node.kind = kind;
    node.number = number;
    node.value = bytes;
  }
};

/// With an unknown datatype, a whole number is taken as unsigned. With no scalar, the value is null.
TypedValue typed_value(const std::optional<Scalar>& scalar, DataType type);

/// Adds a member to the open list or map, noted with its type.
bool write_value(ValueWriter& out, Bytes place, const TypedValue& value, DataType type);

/// Whether the bytes divide into elements of this type.
bool is_array_of(DataType element, Bytes bytes);
/// Adds them to the open list.
bool write_elements(ValueWriter& out, DataType element, Bytes bytes);

}  // namespace mqttscope::sparkplug
