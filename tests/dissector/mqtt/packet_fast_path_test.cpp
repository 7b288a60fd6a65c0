// The fast paths for plain packets give what the general paths give.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "dissector/base/fields/tree.h"
#include "dissector/base/text/escape.h"
#include "dissector/check/packet_rules.h"
#include "dissector/mqtt/decoder.h"
#include "dissector/mqtt/framing/evidence.h"
#include "dissector/mqtt/framing/framer.h"
#include "dissector/mqtt/plain_packet.h"
#include "tests/support/mutation.h"
#include "tests/support/packet_contents.h"

namespace mqttscope::test {
namespace {

Version any_version(Dice& dice) { return dice.pick({Version::v31, Version::v311, Version::v5, Version::v5}); }

TEST(FastPath, PacketDecoding) {
  Dice dice(4);
  std::size_t taken = 0;
  for (int round = 0; round < 30'000; ++round) {
    const ByteBuffer bytes = mutated_packet(dice);
    const Version version = any_version(dice);
    // With a tree, the decoder never takes the fast path.
    Tree tree;
    const Packet general = decode(bytes, version, tree);
    const Packet fast = decode(bytes, version);
    ASSERT_EQ(contents(fast), contents(general)) << hex(head(bytes, 40), " ");
    ASSERT_TRUE(fast.publish() == nullptr || fast.publish()->payload_size == general.publish()->payload_size);
    Packet unused;
    taken += decode_plain(bytes, version, unused) ? 1 : 0;
  }
  EXPECT_GT(taken, 5000U);
}

TEST(FastPath, EvidenceOfAPacket) {
  const auto parts = [](const Evidence& evidence) {
    return std::tuple(evidence.verdict, evidence.type, evidence.size, evidence.bits, evidence.solid, evidence.v5_lean,
                      evidence.packet_id, evidence.sender);
  };
  Dice dice(5);
  for (int round = 0; round < 30'000; ++round) {
    const ByteBuffer bytes = mutated_packet(dice);
    const std::optional<Version> version = dice.percent(70) ? std::optional(any_version(dice)) : std::nullopt;
    ASSERT_EQ(parts(weigh(bytes, version)), parts(weigh_by_decoding(bytes, version))) << hex(head(bytes, 40), " ");
  }
}

TEST(FastPath, RulesOfOnePacket) {
  Dice dice(6);
  const Frame frame;
  const ConnectionInfo connection;
  std::size_t legal = 0;
  for (int round = 0; round < 30'000; ++round) {
    const ByteBuffer bytes = mutated_packet(dice);
    const Packet packet = decode(bytes, any_version(dice));
    Row row;
    row.version = packet.version;
    row.frame = &frame;
    row.connection = &connection;
    row.packet = &packet;
    row.bytes = packet.bytes;
    const auto sender = dice.pick<std::optional<Side>>({Side::client, Side::server, std::nullopt});
    const auto broken_rules = [&](auto check) {
      Reporter reporter;
      reporter.start(row);
      check(packet, sender, reporter);
      std::string ids;
      for (const Finding& finding : reporter.findings()) ids.append(info_of(finding.rule).id).push_back(' ');
      return ids;
    };
    const std::string general = broken_rules(check_every_packet_rule);
    ASSERT_EQ(broken_rules(check_packet), general) << hex(head(bytes, 40), " ");
    legal += general.empty() ? 1 : 0;
  }
  EXPECT_GT(legal, 5000U);
}

struct LoggedFramer final : FramedSink {
  PacketBudget budget;
  Framer framer{Direction::reverse, true, budget};
  std::string log;

  void on_framed(const Framed& framed) override {
    log += fmt::format("kind {} from {} at {}+{} ack {} time {} frame {} carriers {} flags {} {} {} {} {} {}: {}\n",
                       static_cast<int>(framed.kind), static_cast<int>(framed.direction), framed.offset, framed.length,
                       framed.acknowledged, framed.first_time, framed.frame->number, fmt::join(framed.carriers, ","),
                       framed.on_probation, framed.boundary_inferred, +framed.inside_packet, +framed.abandoned,
                       framed.was_stalled, +framed.marks.text, as_text(framed.bytes));
  }
  void feed(const StreamEvent& event) {
    if (const auto broken = framer.feed(event, *this))
      log += fmt::format("break after {} before {}\n", broken->earlier.size(), broken->rest.size());
  }
  /// Does what the stream does between events: `choice` is from 0 to 19, and most do nothing.
  void prepare(std::size_t choice, const StreamEvent& event) {
    if (choice < 3) framer.skip_gap(event, *this);
    if (choice == 3 || choice == 4) framer.resume(choice == 3);
    if (choice == 5 || choice == 6) {
      framer.flush(false, *this);
      framer.force(3, choice == 5 ? Framed::Kind::junk : Framed::Kind::packet);
    }
  }
};

TEST(FastPath, Framing) {
  std::size_t taken = 0;
  for (std::uint64_t seed = 0; seed < 6000; ++seed) {
    Dice dice(seed);
    LoggedFramer fast;
    LoggedFramer general;
    Frame frame;
    StreamEvent event;
    event.frame = &frame;
    for (frame.number = 1; frame.number <= 5; ++frame.number) {
      const ByteBuffer bytes = mutated_packet(dice);
      const std::size_t choice = dice.between(0, 19);
      event.length = 1;
      for (LoggedFramer* each : {&fast, &general}) each->prepare(choice, event);
      frame.time += second;
      event.data = bytes;
      event.length = bytes.size();
      event.carrier = frame.number + 100;
      event.acknowledged = dice.next();
      event.was_stalled = dice.percent(20);
      event.marks.text = dice.percent(20);
      if (fast.framer.feed_plain(event, fast)) {
        ++taken;
      } else {
        fast.feed(event);
      }
      general.feed(event);
      ASSERT_EQ(fast.log, general.log) << "seed " << seed;
      event.offset += bytes.size();
    }
  }
  EXPECT_GT(taken, 4000U);
}

}  // namespace
}  // namespace mqttscope::test
