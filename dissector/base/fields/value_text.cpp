#include "dissector/base/fields/value_text.h"

#include <bit>
#include <charconv>
#include <cmath>

#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

void append_real(std::string& out, double real) {
  std::array<char, 32> digits{};
  // The shortest form of 100000 would be 1e+05.
  const bool ordinary = real == 0 || (std::abs(real) >= 1e-5 && std::abs(real) < 1e16);
  const std::chars_format format = ordinary ? std::chars_format::fixed : std::chars_format::scientific;
  out.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), real, format).ptr);
}

/// Stops once `out` is longer than `limit`.
void append_json(std::string& out, const Tree& tree, std::size_t index, std::size_t limit) {
  const Node& node = tree[index];
  if (node.kind == ValueKind::text) return append_json_string(out, as_text(head(node.value, limit)));
  if (node.kind == ValueKind::bytes) return append_json_string(out, hex(head(node.value, limit)));
  if (node.kind == ValueKind::real && !std::isfinite(std::bit_cast<double>(node.number))) {
    out += "null";
    return;
  }
  if (!node.is_container()) return append_scalar(out, node);
  out += node.kind == ValueKind::map ? '{' : '[';
  const char* separator = "";
  for (std::size_t child = index + 1; child < tree.size() && tree[child].depth > node.depth;
       child = tree.end_of(child)) {
    if (out.size() > limit) return;
    if (tree[child].label == nullptr) continue;
    out += separator;
    separator = ",";
    if (node.kind == ValueKind::map) {
      append_json_string(out, tree[child].label->key.substr(0, limit));
      out += ':';
    }
    append_json(out, tree, child, limit);
  }
  out += node.kind == ValueKind::map ? '}' : ']';
}

}  // namespace

std::optional<Real> parse_real(std::string_view text) {
  constexpr std::string_view space = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(space), text.size()));
  text = text.substr(0, text.find_last_not_of(space) + 1);
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto parses = [&](auto& result) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), result);
    return error == std::errc() && end == text.data() + text.size();
  };
  if (std::int64_t integer = 0; parses(integer)) return integer;
  if (std::uint64_t natural = 0; parses(natural)) return natural;
  if (double real = 0; parses(real) && std::isfinite(real)) return real;
  return std::nullopt;
}

std::optional<Real> real_of(ValueKind kind, std::uint64_t number, std::string_view text) {
  switch (kind) {
    case ValueKind::boolean:
    case ValueKind::natural: return number;
    case ValueKind::integer: return static_cast<std::int64_t>(number);
    case ValueKind::real: return std::bit_cast<double>(number);
    case ValueKind::text: return text == "true" || text == "false" ? Real(text == "true") : parse_real(text);
    default: return std::nullopt;
  }
}

void append_scalar(std::string& out, const Node& node) {
  switch (node.kind) {
    case ValueKind::null: out += "null"; break;
    case ValueKind::boolean: out += node.number != 0 ? "true" : "false"; break;
    case ValueKind::integer: out += std::to_string(static_cast<std::int64_t>(node.number)); break;
    case ValueKind::natural: out += std::to_string(node.number); break;
    case ValueKind::real: append_real(out, std::bit_cast<double>(node.number)); break;
    case ValueKind::text: append_printable(out, as_text(node.value)); break;
    case ValueKind::bytes: append_hex(out, node.value); break;
    case ValueKind::list:
    case ValueKind::map: break;
  }
}

void append_value_json(std::string& out, const Tree& tree, std::size_t index) {
  append_json(out, tree, index, std::string::npos);
}

std::string value_preview(const Tree& tree, std::size_t index, std::size_t limit) {
  std::string json;
  append_json(json, tree, index, limit);
  return printable(json, limit);
}

}  // namespace mqttscope
