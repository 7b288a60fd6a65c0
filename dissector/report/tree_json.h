// Nodes and trees as JSON.
#pragma once

#include "dissector/base/fields/tree.h"
#include "dissector/base/text/json_writer.h"

namespace mqttscope {

/// A number, a boolean or a string, by the field's type. Bytes are a string of hex digits.
void write_value(JsonWriter& json, const Tree& tree, std::size_t index);

/// An array of the top nodes, each with its children and the offsets of its bytes.
void write_tree(JsonWriter& json, const Tree& tree);

}  // namespace mqttscope
