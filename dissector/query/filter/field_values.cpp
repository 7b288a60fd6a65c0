#include "dissector/query/filter/field_values.h"

namespace mqttscope::filter {

FieldValues::FieldValues(std::span<const Field> fields) {
  for (const Field field : fields) section_of(field).parts.include(field);
}

FieldValues::Section& FieldValues::section_of(Field field) {
  TreeParts parts = TreeParts::none();
  parts.include(field);
  if (parts.frame) return sections_[parts.headers ? 0 : 1];
  if (parts.packet) return sections_[parts.findings ? 2 : 3];
  return sections_[parts.payload ? 4 : 5];
}

/// The fields that most filters ask for are in the row already. False if only the tree can tell.
bool FieldValues::collect_directly(Field field, std::vector<Value>& values) const {
  const Packet* packet = row_->packet;
  if (is_finding_field(field)) return row_->findings.empty();
  if (field == Field::client) {
    if (const auto& id = row_->connection->client_id) values.push_back({0, *id});
    return true;
  }
  if (packet == nullptr) return field == Field::mqtt || field == Field::packet_type || field == Field::topic;
  if (!packet->whole()) return false;
  const Publish* publish = packet->publish();
  const std::string_view first_byte = as_text(head(row_->bytes, 1));
  switch (field) {
    case Field::mqtt: values.push_back({0, as_text(row_->bytes)}); return true;
    case Field::packet_type: values.push_back({static_cast<std::int64_t>(packet->type), first_byte}); return true;
    case Field::qos:
      if (publish != nullptr) values.push_back({packet->qos(), first_byte});
      return publish != nullptr;
    case Field::topic:
      if (publish == nullptr) return packet->filters() == nullptr;
      if (publish->topic.empty()) return false;
      values.push_back({0, publish->topic});
      return true;
    default: return false;
  }
}

Omission FieldValues::collect_from_payload(const FieldPath& path, const Tree& tree, std::vector<Value>& values) {
  Omission omission{path.limit_in(tree)};
  path.find_all(tree, found_);
  for (const std::size_t index : found_) {
    const Node& node = tree[index];
    if (node.is_unfinished()) {
      omission.surely_present = true;
      continue;
    }
    const Bytes source = node.source == Source::inflated ? tree.inflated() : row_->bytes;
    // So that `json contains "alarm"` looks at all of it.
    const Bytes bytes = node.is_container() ? head(after(source, node.offset), node.length) : node.value;
    values.push_back({static_cast<std::int64_t>(node.number), as_text(bytes), node.kind});
  }
  return omission;
}

Omission FieldValues::collect(const Term& term, std::vector<Value>& values) {
  const Field field = term.path.field;
  if (collect_directly(field, values)) return {};
  Section& section = section_of(field);
  if (!section.built) build_tree(*row_, section.tree, section.parts);
  section.built = true;
  if (term.type == Type::value) return collect_from_payload(term.path, section.tree, values);
  for (const Node& node : section.tree.nodes()) {
    if (node.field != field) continue;
    Value value{static_cast<std::int64_t>(node.number), as_text(node.value)};
    switch (info_of(field).type) {
      case FieldType::boolean: value.number = node.number != 0 ? 1 : 0; break;
      case FieldType::number: value.kind = ValueKind::natural; break;
      case FieldType::address: value.number = 0; break;
      case FieldType::protocol:
        // In Wireshark, tcp is the whole segment, while the other protocols are their headers.
        if (node.source == Source::frame && (term.with_payload || field == Field::tcp)) {
          value.bytes = as_text(after(row_->frame->data, node.offset));
        }
        break;
      default: break;
    }
    values.push_back(value);
  }
  return {term.path.limit_in(section.tree)};
}

}  // namespace mqttscope::filter
