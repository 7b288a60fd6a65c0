// The MQTT decoder with both of its sinks, and the rules that one packet can break.
#include "dissector/engine/loose_packets.h"
#include "dissector/mqtt/decoder.h"
#include "dissector/mqtt/framing/evidence.h"
#include "tests/fuzz/targets/input.h"
#include "tests/fuzz/targets/promises.h"
#include "tests/fuzz/targets/row_show.h"
#include "tests/fuzz/targets/targets.h"
#include "tests/support/packet_contents.h"

namespace mqttscope::test::fuzz {
namespace {

void check_decoders(Bytes bytes, Version version) {
  Tree tree;
  const Packet packet = decode(bytes, version, tree);
  require(contents(packet) == contents(decode(bytes, version)), "both sinks give the same packet");

  ByteBuffer covered(packet.bytes.size());
  for (std::size_t index = 0; index < tree.size(); ++index) {
    const Node& node = tree[index];
    require(std::size_t{node.offset} + node.length <= covered.size(), "a node lies within its packet");
    if (node.hidden || node.field == Field::malformed || tree.end_of(index) > index + 1) continue;
    const auto mask = static_cast<std::uint8_t>(node.masked ? mask_of(node.field) : 0xff);
    for (std::uint8_t& bits : std::span(covered).subspan(node.offset, node.length)) {
      require((bits & mask) == 0, "no two leaves share a bit");
      bits |= mask;
    }
  }
  require(covered == ByteBuffer(covered.size(), 0xff), "each bit belongs to a leaf");
}

}  // namespace

void run_mqtt(Bytes input) {
  const std::uint8_t setting = take_byte(input);
  LooseOptions options;
  if (setting % 4 != 0) options.version = static_cast<Version>(setting % 4 + 2);
  if ((setting & 4) != 0) options.sender = (setting & 8) != 0 ? Side::server : Side::client;
  RowShow show(take_byte(input));
  const std::uint8_t node = take_byte(input);

  for_each_loose_packet(input, options, [&](const Row& row) {
    const ByteBuffer alone(row.bytes.begin(), row.bytes.end());
    check_decoders(alone, row.version);
    weigh(alone, options.version);
    for (const Finding& finding : row.findings) check_line(finding.message.text());
    const Tree& tree = show.add(row);
    if (row.number == 0) check_filter_for_node(row, tree, node);
  });
  show.finish();
}

}  // namespace mqttscope::test::fuzz
