// The text of a node: for people, and as tshark spells it for scripts. All of it is safe to print.
#pragma once

#include "dissector/base/fields/tree.h"

namespace mqttscope {

/// The node's line in a tree: ".1.. .... = Password: present".
std::string node_line(const Tree& tree, std::size_t index);

/// The field's label, or a value's key or position.
std::string node_title(const Node& node);

/// The value with its meaning: "present". Long values are shortened.
std::string display_value(const Tree& tree, std::size_t index);

/// ".1.. ....", or nothing for a field that takes whole bytes.
std::string bit_pattern(const Node& node);

/// The whole value, as `-T fields` prints it.
void append_field_value(std::string& out, const Tree& tree, std::size_t index);
/// The same, except for the lists and maps of a payload, which need their tree.
void append_field_value(std::string& out, const Node& node);

}  // namespace mqttscope
