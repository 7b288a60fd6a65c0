// What must hold for the tree of any bytes at all.
#include <gmock/gmock.h>

#include <set>

#include "dissector/base/text/escape.h"
#include "dissector/mqtt/decoder.h"
#include "dissector/query/tree/node_text.h"
#include "tests/support/bytes.h"
#include "tests/support/dice.h"
#include "tests/support/dissection.h"
#include "tests/support/files.h"
#include "tests/support/packet_contents.h"

namespace mqttscope::test {
namespace {

/// Visits each packet of the samples in each version: whole, cut at every byte, and with bytes changed.
template <typename Visitor>
void for_each_variant(Visitor visit) {
  std::set<ByteBuffer> packets{from_hex("f0 0b 18 09 15 0001 'm' 16 0002 00ff")};
  for (const std::string& path : captures_in(source_path("samples"))) {
    for (const SeenRow& row : dissect_file(path).packets()) {
      if (row.bytes.size() < 300) packets.insert(row.bytes);
    }
  }
  ASSERT_GT(packets.size(), 100U);
  Dice dice(1);
  for (const ByteBuffer& packet : packets) {
    for (const Version version : {Version::v31, Version::v311, Version::v5}) {
      for (std::size_t size = 1; size <= packet.size() && !testing::Test::HasFailure(); ++size) {
        visit(ByteBuffer(packet.data(), packet.data() + size), version);
        ByteBuffer changed = packet;
        changed[size - 1] = static_cast<std::uint8_t>(dice.pick({0U, 0xffU, changed[size - 1] + 1U}));
        visit(changed, version);
        changed[dice.between(0, size - 1)] = static_cast<std::uint8_t>(dice.next());
        visit(changed, version);
      }
    }
  }
}

TEST(Tree, EveryBitBelongsToExactlyOneLeaf) {
  Tree tree;
  for_each_variant([&](const ByteBuffer& bytes, Version version) {
    tree.clear();
    decode(bytes, version, tree);
    ByteBuffer covered(bytes.size());
    for (std::size_t index = 0; index < tree.size(); ++index) {
      const Node& node = tree[index];
      ASSERT_LE(node.offset + node.length, bytes.size()) << hex(bytes, " ");
      if (node.hidden || node.field == Field::malformed || tree.end_of(index) > index + 1) continue;
      const auto mask = static_cast<std::uint8_t>(node.masked ? mask_of(node.field) : 0xff);
      for (std::uint8_t& bits : std::span(covered).subspan(node.offset, node.length)) {
        if ((bits & mask) != 0) FAIL() << node_line(tree, index) << " overlaps in " << hex(bytes, " ");
        bits |= mask;
      }
    }
    ASSERT_EQ(covered, ByteBuffer(bytes.size(), 0xff)) << hex(bytes, " ");
  });
}

TEST(Tree, BothSinksGiveTheSamePacket) {
  Tree tree;
  for_each_variant([&](const ByteBuffer& bytes, Version version) {
    tree.clear();
    const Packet packet = decode(bytes, version, tree);
    ASSERT_EQ(contents(packet), contents(decode(bytes, version))) << hex(bytes, " ");
    ASSERT_EQ(tree.find(Field::malformed) != Tree::no_node, packet.malformed()) << hex(bytes, " ");
  });
}

TEST(Tree, NoLineHoldsAControlCharacter) {
  Tree tree;
  for_each_variant([&](const ByteBuffer& bytes, Version version) {
    tree.clear();
    decode(bytes, version, tree);
    for (std::size_t index = 0; index < tree.size(); ++index) {
      const std::string line = node_line(tree, index);
      if (line.find_first_of({"\0\n\r\x1b\x7f", 5}) != std::string::npos) FAIL() << hex(bytes, " ");
    }
  });
}

TEST(Tree, AByteLeadsToItsField) {
  const ByteBuffer bytes = from_hex("32 0a 0001 'a' 0007 02 01 01 'hi'");
  Tree tree;
  decode(bytes, Version::v5, tree);
  std::string names;
  for (std::size_t offset = 0; offset < bytes.size(); ++offset) {
    names.append(info_of(tree[tree.node_at(Source::packet, offset)].field).name.substr(5)).append(" ");
  }
  EXPECT_EQ(names, "hdrflags len topic_len topic_len topic msgid msgid property_len property_id prop_number msg msg ");
}

}  // namespace
}  // namespace mqttscope::test
