// The values inside payloads as numbers and as text. All of the text is safe to print.
#pragma once

#include <optional>

#include "dissector/base/fields/tree.h"

namespace mqttscope {

/// Wide enough for every 64-bit integer and every double.
using Real = long double;

/// A decimal number with nothing but white space around it.
std::optional<Real> parse_real(std::string_view text);
/// Also 0 and 1 for booleans, and the same for a text that spells a number or a boolean.
std::optional<Real> real_of(ValueKind kind, std::uint64_t number, std::string_view text);
inline std::optional<Real> real_of(const Node& node) { return real_of(node.kind, node.number, as_text(node.value)); }

/// Text without quotes, and bytes in hex. Nothing for a list or a map.
void append_scalar(std::string& out, const Node& node);
/// As JSON, with bytes as a string of hex digits, and null for what is not a number.
void append_value_json(std::string& out, const Tree& tree, std::size_t index);
/// In the manner of JSON, cut after about `limit` bytes.
std::string value_preview(const Tree& tree, std::size_t index, std::size_t limit);

}  // namespace mqttscope
