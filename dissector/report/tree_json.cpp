#include "dissector/report/tree_json.h"

#include "dissector/base/fields/value_text.h"
#include "dissector/base/text/time_text.h"
#include "dissector/query/tree/node_text.h"

namespace mqttscope {
namespace {

void write_node(JsonWriter& json, const Tree& tree, std::size_t index);

void write_siblings(JsonWriter& json, const Tree& tree, std::size_t first, std::size_t end) {
  json.array([&] {
    for (std::size_t index = first; index < end; index = tree.end_of(index)) {
      if (!tree[index].hidden) write_node(json, tree, index);
    }
  });
}

void write_node(JsonWriter& json, const Tree& tree, std::size_t index) {
  const Node& node = tree[index];
  const FieldInfo& info = info_of(node.field);
  json.object([&] {
    json.member("name", info.name);
    json.member("label", node_title(node));
    if (info.type != FieldType::protocol && info.type != FieldType::group && !node.is_container()) {
      write_value(json.key("value"), tree, index);
    }
    json.member("display", display_value(tree, index));
    if (node.source != Source::none) {
      json.member("source", node.source == Source::frame      ? "frame"
                            : node.source == Source::inflated ? "inflated"
                                                              : "packet");
      json.member("offset", node.offset);
      json.member("length", node.length);
    }
    if (node.masked) json.member("mask", mask_of(node.field));
    if (node.failed) json.member("failed", true);
    if (const std::size_t end = tree.end_of(index); end > index + 1)
      write_siblings(json.key("children"), tree, index + 1, end);
  });
}

}  // namespace

void write_value(JsonWriter& json, const Tree& tree, std::size_t index) {
  const Node& node = tree[index];
  std::string text;
  const auto time = static_cast<Nanos>(node.number);
  switch (info_of(node.field).type) {
    case FieldType::protocol:
    case FieldType::group: return json.value(true);
    case FieldType::number:
    case FieldType::hex: return json.value(node.number);
    case FieldType::boolean: return json.value(node.number != 0);
    case FieldType::text: return json.value(as_text(node.value));
    case FieldType::duration: return json.raw(seconds_text(time, 9));
    case FieldType::time: return json.value(clock_text(time, TimeZone::utc, "%FT%T", 9) + 'Z');
    case FieldType::value: append_value_json(text, tree, index); return json.raw(text);
    case FieldType::bytes:
    case FieldType::address:
    case FieldType::mac: break;
  }
  append_field_value(text, node);
  json.value(text);
}

void write_tree(JsonWriter& json, const Tree& tree) { write_siblings(json, tree, 0, tree.size()); }

}  // namespace mqttscope
