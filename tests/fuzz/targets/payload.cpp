// Every format of payload, detected or chosen, with the schemas of descriptor sets.
#include "dissector/analysis/statistics/series.h"
#include "dissector/base/text/text_file.h"
#include "dissector/engine/loose_packets.h"
#include "dissector/mqtt/varint.h"
#include "dissector/payload/choices.h"
#include "dissector/payload/payload_tree.h"
#include "dissector/payload/preview.h"
#include "dissector/query/tree/node_text.h"
#include "tests/fuzz/targets/compress.h"
#include "tests/fuzz/targets/input.h"
#include "tests/fuzz/targets/promises.h"
#include "tests/fuzz/targets/row_show.h"
#include "tests/fuzz/targets/targets.h"
#include "tests/support/bytes.h"

namespace mqttscope::test::fuzz {
namespace {

/// The payload comes last, and the buffer has no spare room.
ByteBuffer publish_of(Bytes topic, Bytes content_type, Bytes payload, bool cut) {
  ByteBuffer body;
  put(body, topic.size(), 2);
  append(body, topic);
  append_varint(body, static_cast<std::uint32_t>(content_type.empty() ? 0 : 3 + content_type.size()));
  if (!content_type.empty()) {
    put(body, static_cast<std::uint8_t>(PropertyId::content_type), 1);
    put(body, content_type.size(), 2);
    append(body, content_type);
  }
  append(body, payload);
  ByteBuffer packet{0x30};
  append_varint(packet, static_cast<std::uint32_t>(body.size() + (cut ? 100 : 0)));
  append(packet, body);
  packet.shrink_to_fit();
  return packet;
}

std::shared_ptr<PayloadChoices> choices_of(Bytes choice, Bytes descriptor_set) {
  auto choices = std::make_shared<PayloadChoices>();
  try {
    if (!descriptor_set.empty()) choices->add_descriptor_set(path_with(descriptor_set));
    if (!choice.empty()) choices->add(as_text(choice));
  } catch (const InputError& error) {
    check_line(error.what());
  }
  return choices;
}

void check_with_tight_limits(const Row& row) {
  Tree tree;
  add_payload_nodes(row, tree, {.depth = 3, .values = 8, .inflated_size = 32});
  check_tree(row, tree);
  for (std::size_t index = 0; index < tree.size(); ++index) check_line(node_line(tree, index));
}

}  // namespace

void run_payload(Bytes input) {
  const std::uint8_t flags = take_byte(input);
  RowShow show(take_byte(input));
  const std::uint8_t node = take_byte(input);
  ByteBuffer payload = take_part(input);
  if ((flags & payload_flag::gzip) != 0) payload = as_gzip(payload);
  const ByteBuffer topic = take_part(input);
  const ByteBuffer choice = take_part(input);
  const ByteBuffer content_type = take_part(input);
  const ByteBuffer packet =
      publish_of(head(topic, UINT16_MAX), head(content_type, UINT16_MAX), payload, (flags & payload_flag::cut) != 0);

  for_each_loose_packet(packet, {Version::v5, {}, choices_of(choice, input)}, [&](const Row& row) {
    const Tree& tree = show.add(row);
    for (const Node& value : tree.nodes()) plottable_value(value);
    check_filter_for_node(row, tree, node);
    check_line(payload_preview(row, 60));
    if ((flags & payload_flag::tight_limits) != 0) check_with_tight_limits(row);
  });
  show.finish();
}

}  // namespace mqttscope::test::fuzz
