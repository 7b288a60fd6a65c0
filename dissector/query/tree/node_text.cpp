#include "dissector/query/tree/node_text.h"

#include <fmt/core.h>

#include "capture/net/address.h"
#include "dissector/base/fields/value_text.h"
#include "dissector/base/protocol.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/query/tree/meaning.h"

namespace mqttscope {
namespace {

constexpr std::size_t longest_value = 240;

std::string hex_number(const Node& node) { return fmt::format("0x{:0{}x}", node.number, 2 * node.length); }

std::string arrival_time(const Node& node) {
  const auto time = static_cast<Nanos>(node.number);
  return clock_text(time, TimeZone::local, "%b %e, %Y %H:%M:%S", 9) + clock_text(time, TimeZone::local, " %Z", 0);
}

std::string value_below(const Tree& tree, std::size_t parent, Field field) {
  const std::size_t index = tree.find(field, parent);
  std::string text;
  if (index < tree.end_of(parent)) append_field_value(text, tree[index]);
  return text;
}

/// What a collapsed header shows after its title.
std::string protocol_summary(const Tree& tree, std::size_t index) {
  const auto from_to = [&](Field source, Field destination) {
    return value_below(tree, index, source) + " \u2192 " + value_below(tree, index, destination);
  };
  const Node& node = tree[index];
  switch (node.field) {
    case Field::frame: return fmt::format("{}, {}", node.number, count_of(node.length, "byte"));
    case Field::eth: return from_to(Field::eth_source, Field::eth_destination);
    case Field::vlan: return value_below(tree, index, Field::vlan_id);
    case Field::ip: return from_to(Field::ip_source, Field::ip_destination);
    case Field::ipv6: return from_to(Field::ipv6_source, Field::ipv6_destination);
    case Field::udp: return from_to(Field::udp_source_port, Field::udp_destination_port);
    case Field::tcp: return from_to(Field::tcp_source_port, Field::tcp_destination_port);
    case Field::mqtt: return std::string(name_of(type_of(HeaderView(node.value).u8(0))));
    default: return {};
  }
}

std::string display_text(const Tree& tree, std::size_t index) {
  const Node& node = tree[index];
  const std::string_view text = as_text(node.value);
  if (node.field == Field::finding || node.field == Field::malformed) return printable(text);
  if (node.field == Field::user_property) {
    return printable(value_below(tree, index, Field::property_key), longest_value) + " = " +
           printable(text, longest_value);
  }
  return text.empty() ? "(empty)" : printable(text, longest_value);
}

std::string display_payload_value(const Tree& tree, std::size_t index) {
  constexpr std::size_t longest_outline = 60;
  const Node& node = tree[index];
  std::string text;
  if (node.is_container()) {
    text = value_preview(tree, index, longest_outline);
  } else if (node.kind == ValueKind::text) {
    text = '"' + printable(as_text(node.value), longest_value) + '"';
  } else if (node.kind == ValueKind::bytes) {
    const Bytes shown = head(node.value, longest_value / 3);
    text = fmt::format("{}{}({})", hex(shown, " "), shown.size() < node.value.size() ? "\u2026 " : " ",
                       count_of(node.value.size(), "byte"));
  } else {
    append_scalar(text, node);
  }
  const std::string_view note = node.label != nullptr ? node.label->note : "";
  return note.empty() ? text : fmt::format("{} ({})", text, printable(note, longest_value));
}

}  // namespace

std::string node_title(const Node& node) {
  if (node.label == nullptr || is_payload_root(node.field)) return std::string(info_of(node.field).label);
  const std::string_view key = node.label->key;
  if (key.data() == nullptr) return fmt::format("[{}]", node.label->position);
  return key.empty() ? "\"\"" : printable(key, longest_value);
}

std::string bit_pattern(const Node& node) {
  if (!node.masked) return {};
  const std::uint32_t mask = mask_of(node.field);
  std::string pattern;
  for (std::size_t bit = 8 * node.value.size(); bit-- > 0;) {
    const bool set = (node.value[node.value.size() - 1 - bit / 8] >> (bit % 8) & 1) != 0;
    const char digit = set ? '1' : '0';
    pattern += (mask >> bit & 1) != 0 ? digit : '.';
    if (bit % 4 == 0 && bit > 0) pattern += ' ';
  }
  return pattern;
}

std::string display_value(const Tree& tree, std::size_t index) {
  const Node& node = tree[index];
  const FieldInfo& info = info_of(node.field);
  switch (info.type) {
    case FieldType::protocol: return protocol_summary(tree, index);
    case FieldType::group: return {};
    case FieldType::hex:
      return info.meaning == Meaning::none ? hex_number(node) : explain_number(node.field, node.number);
    case FieldType::number:
    case FieldType::boolean: return explain_number(node.field, node.number);
    case FieldType::text: return display_text(tree, index);
    case FieldType::value: return display_payload_value(tree, index);
    case FieldType::bytes:
      if (node.value.empty()) return "(empty)";
      if (is_frame_field(node.field)) return count_of(node.value.size(), "byte").text();
      return fmt::format("{} ({})", preview(node.value, longest_value), count_of(node.value.size(), "byte"));
    case FieldType::duration:
      if (node.field == Field::latency) return duration_text(static_cast<Nanos>(node.number)).text();
      return seconds_text(static_cast<Nanos>(node.number), 9) + " s";
    case FieldType::address:
    case FieldType::mac:
    case FieldType::time: break;
  }
  std::string text;
  append_field_value(text, node);
  return text;
}

std::string node_line(const Tree& tree, std::size_t index) {
  const Node& node = tree[index];
  std::string value = display_value(tree, index);
  if (node.field == Field::layer || node.field == Field::finding) return value;
  std::string line = node_title(node);
  if (!value.empty()) line += (node.field == Field::frame ? " " : ": ") + value;
  if (node.masked) return bit_pattern(node) + " = " + line;
  // Wireshark's brackets for what is not in the bytes.
  return node.source == Source::none && info_of(node.field).type != FieldType::protocol ? '[' + line + ']' : line;
}

void append_field_value(std::string& out, const Tree& tree, std::size_t index) {
  tree[index].is_container() ? append_value_json(out, tree, index) : append_field_value(out, tree[index]);
}

void append_field_value(std::string& out, const Node& node) {
  const FieldInfo& info = info_of(node.field);
  switch (info.type) {
    case FieldType::protocol:
      if (node.field != Field::mqtt) {
        out += info.name;
      } else {
        out.append("MQ Telemetry Transport Protocol, ")
            .append(wireshark_name_of(type_of(HeaderView(node.value).u8(0))));
      }
      break;
    case FieldType::group: out += '1'; break;
    case FieldType::number: out += std::to_string(node.number); break;
    case FieldType::hex: out += hex_number(node); break;
    case FieldType::boolean: out += node.number != 0 ? '1' : '0'; break;
    case FieldType::text: append_printable(out, as_text(node.value)); break;
    case FieldType::bytes: append_hex(out, node.value); break;
    case FieldType::address: out += address_text(node.value); break;
    case FieldType::mac: append_hex(out, node.value, ":"); break;
    case FieldType::time: out += arrival_time(node); break;
    case FieldType::duration: append_seconds(out, static_cast<Nanos>(node.number), 9); break;
    case FieldType::value: append_scalar(out, node); break;
  }
}

}  // namespace mqttscope
