// One payload, decoded as it would be in a PUBLISH.
#pragma once

#include <gmock/gmock.h>

#include "dissector/engine/loose_packets.h"
#include "dissector/mqtt/varint.h"
#include "dissector/payload/choices.h"
#include "dissector/payload/preview.h"
#include "dissector/query/filter/field_filter.h"
#include "dissector/query/filter/filter.h"
#include "dissector/query/tree/node_text.h"
#include "dissector/query/tree/row_tree.h"
#include "tests/support/bytes.h"

namespace mqttscope::test {

class Payload {
 public:
  explicit Payload(Bytes content) : content_(content.begin(), content.end()) {}
  explicit Payload(std::string_view text) : Payload(as_bytes(text)) {}
  static Payload hex(std::string_view digits) { return Payload(from_hex(digits)); }

  Payload& as(std::string_view choice) {
    choices->add(choice);
    return *this;
  }
  Payload& typed(std::string content_type) {
    content_type_ = std::move(content_type);
    return *this;
  }
  Payload& within(std::size_t memory_budget) {
    choices->memory_budget = memory_budget;
    return *this;
  }
  /// The capture lacks so many of its last bytes.
  Payload& cut(std::size_t count) {
    cut_ = count;
    return *this;
  }

  /// As `-e` prints it.
  std::string operator[](std::string_view name) const {
    const FieldPath path = parse_field_path(name);
    std::string text;
    visit([&](const Row& /*row*/, const Tree& tree) {
      std::vector<std::size_t> nodes;
      path.find_all(tree, nodes);
      for (const std::size_t node : nodes) append_field_value(text.append(text.empty() ? "" : ","), tree, node);
    });
    return text;
  }
  /// The captured or inflated bytes that the value's node points to.
  std::string place_of(std::string_view name) const {
    std::string text;
    visit([&](const Row& row, const Tree& tree) {
      const Node& node = tree.nodes().at(parse_field_path(name).first_in(tree));
      text = as_text(node.source == Source::inflated ? tree.inflated() : row.bytes).substr(node.offset, node.length);
    });
    return text;
  }
  bool matches(std::string_view filter) const {
    bool result = false;
    visit([&](const Row& row, const Tree& /*tree*/) { result = Filter::compile(filter).matches(row); });
    return result;
  }
  /// "yes", "no" or "undecided".
  std::string answer(std::string_view filter) const {
    FilterAnswer result;
    visit([&](const Row& row, const Tree& /*tree*/) { result = Filter::compile(filter).ask(row); });
    if (result.matches) return "yes";
    return result.is_decided() ? "no" : "undecided";
  }
  std::string preview() const {
    std::string text;
    visit([&](const Row& row, const Tree& /*tree*/) { text = payload_preview(row, 60); });
    return text;
  }

  void visit(const std::function<void(const Row&, const Tree&)>& look) const {
    ByteBuffer body = from_hex("0003 'a/b'");
    body.push_back(static_cast<std::uint8_t>(content_type_.empty() ? 0 : 3 + content_type_.size()));
    if (!content_type_.empty()) {
      body.push_back(0x03);
      put(body, content_type_.size(), 2);
      append(body, as_bytes(content_type_));
    }
    append(body, content_);
    ByteBuffer packet{0x30};
    append_varint(packet, static_cast<std::uint32_t>(body.size()));
    append(packet, Bytes(body).first(body.size() - cut_));
    Tree tree;
    for_each_loose_packet(packet, {Version::v5, {}, choices}, [&](const Row& row) {
      build_tree(row, tree);
      look(row, tree);
    });
  }

  std::shared_ptr<PayloadChoices> choices = std::make_shared<PayloadChoices>();

 private:
  ByteBuffer content_;
  std::string content_type_;
  std::size_t cut_ = 0;
};

}  // namespace mqttscope::test
