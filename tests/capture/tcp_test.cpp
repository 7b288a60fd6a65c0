// What TCP and its captures do to a stream, and the PROXY header before one.
#include <gmock/gmock.h>

#include <algorithm>
#include <functional>

#include "capture/tcp/connection_table.h"
#include "tests/support/bytes.h"
#include "tests/support/files.h"
#include "tests/support/reference_talk.h"
#include "tests/support/wire.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using Segments = std::vector<TestSegment>;

// Places in the reference conversation.
constexpr std::ptrdiff_t connect_at = 3;
constexpr std::ptrdiff_t publish_at = 5;
constexpr std::ptrdiff_t payload_at = 6;
constexpr std::ptrdiff_t ping_at = 8;
constexpr std::ptrdiff_t disconnect_at = 10;

TestSegment altered(TestSegment segment, int shift, std::string_view hex, std::uint8_t flags = tcp_flag::ack) {
  segment.sequence += static_cast<std::uint32_t>(shift);
  segment.payload = from_hex(hex);
  segment.flags = flags;
  return segment;
}

void insert(Segments& all, std::ptrdiff_t place, const TestSegment& segment) {
  all.insert(all.begin() + place, segment);
}
void drop_handshake(Segments& all) { all.erase(all.begin(), all.begin() + connect_at); }

void renumber(Segments& all, std::uint32_t shift) {
  for (TestSegment& segment : all) {
    segment.sequence += shift;
    segment.acknowledgement += shift;
  }
}

void split_into_bytes(Segments& all) {
  for (const TestSegment& segment : std::exchange(all, {})) {
    if (segment.payload.empty()) all.push_back(segment);
    for (std::uint32_t index = 0; index < segment.payload.size(); ++index) {
      all.push_back(segment);
      all.back().sequence += index;
      all.back().payload = {segment.payload[index]};
    }
  }
}

struct Oddity {
  const char* name;
  std::function<void(Segments&)> apply;
  bool tshark_reads_it = true;
};

std::vector<Oddity> oddities() {
  return {
      {"every segment twice",
       [](Segments& all) {
         for (const TestSegment& segment : std::exchange(all, {})) all.insert(all.end(), 2, segment);
       }},
      {"a resend with other bytes",
       [](Segments& all) { insert(all, payload_at, altered(all[publish_at], 0, "ffff")); }},
      {"an overlap with other bytes",
       [](Segments& all) { all[payload_at] = altered(all[payload_at], -2, "'XX' 0001 'hello'"); }, false},
      {"a second copy behind a hole",
       [](Segments& all) {
         std::swap(all[publish_at], all[payload_at]);
         insert(all, payload_at, altered(all[publish_at], 0, "0001 'HELLO'"));
       },
       false},
      {"the wrap", [](Segments& all) { renumber(all, UINT32_MAX - 1020); }},
      {"an empty probe", [](Segments& all) { insert(all, ping_at, altered(all[ping_at], -1, "")); }},
      {"a probe with a byte", [](Segments& all) { insert(all, ping_at, altered(all[ping_at], -1, "ff")); }},
      {"a probe before all else",
       [](Segments& all) {
         drop_handshake(all);
         insert(all, 0, altered(all[0], -1, "00"));
       },
       false},
      {"no handshake", drop_handshake},
      {"no SYN", [](Segments& all) { all.erase(all.begin()); }},
      {"no SYN-ACK", [](Segments& all) { all.erase(all.begin() + 1); }},
      {"data in the SYN",
       [](Segments& all) {
         all[0].payload = all[connect_at].payload;
         all[1].acknowledgement += 15;
         all.erase(all.begin() + 2, all.begin() + connect_at + 1);
       }},
      {"data in a SYN that is sent again", [](Segments& all) { all[0].payload = all[connect_at].payload; }},
      {"data in a RST",
       [](Segments& all) { all.back() = altered(all.back(), 0, "d0 00", tcp_flag::rst | tcp_flag::ack); }, false},
      {"an answer before its request", [](Segments& all) { std::swap(all[ping_at], all[ping_at + 1]); }, false},
      {"a FIN before the last data", [](Segments& all) { std::swap(all[disconnect_at], all[disconnect_at + 1]); },
       false},
      {"data in the FIN",
       [](Segments& all) {
         all[disconnect_at].flags |= tcp_flag::fin;
         all.erase(all.begin() + disconnect_at + 1);
       }},
      {"no ACK flags",
       [](Segments& all) {
         drop_handshake(all);
         for (TestSegment& segment : all) segment.flags &= ~tcp_flag::ack & 0xff;
       }},
      {"ACK numbers of 0",
       [](Segments& all) {
         for (TestSegment& segment : all) segment.acknowledgement = 0;
       }},
      {"ACK numbers that ignore the SYN",
       [](Segments& all) {
         for (TestSegment& segment : all) segment.acknowledgement -= 1;
       }},
      {"18 idle hours", [](Segments& all) { all[disconnect_at].time += 18 * 3600 * second; }},
      {"time running backwards",
       [](Segments& all) {
         for (TestSegment& segment : all) segment.time = 3'400'000'000 * second - segment.time;
       }},
      {"one-byte segments", split_into_bytes},
      {"one-byte segments with no handshake",
       [](Segments& all) {
         drop_handshake(all);
         split_into_bytes(all);
       }},
  };
}

// No segment here has a right checksum.
TEST(Tcp, OdditiesChangeNothing) {
  Segments for_tshark;
  std::uint16_t port = 20000;
  for (const Oddity& oddity : oddities()) {
    Segments all = reference_talk().segments();
    oddity.apply(all);
    const Dissection seen = dissect_frames(raw_ip_frames(all));
    EXPECT_EQ(seen.transcript(), reference_transcript()) << oddity.name;
    EXPECT_THAT(seen.findings, IsEmpty()) << oddity.name;
    ++port;
    for (TestSegment& segment : all) {
      (segment.source.port == standard_port ? segment.destination : segment.source).port = port;
      for_tshark.push_back(segment);
    }
  }
  const Scratch scratch;
  std::map<int, std::string> confirmed = tshark_types(scratch.write("all", pcap_file(raw_ip_frames(for_tshark))));
  port = 20000;
  for (const Oddity& oddity : oddities()) {
    EXPECT_TRUE(confirmed[++port] == reference_types || !oddity.tshark_reads_it) << oddity.name << confirmed[port];
  }
}

TEST(Tcp, AnyWayToCutReorderAndRepeatGivesTheSamePackets) {
  for (std::uint64_t seed = 0; seed < 1000; ++seed) {
    Dice dice(seed);
    const Version version = dice.pick({Version::v311, Version::v5});
    const Writes writes =
        random_conversation(dice, version, dice.pick({Payloads::binary, Payloads::tiny, Payloads::embedding}), 8);
    const WireStyle style = random_wire_style(dice);
    std::vector<WireSegment> wire = put_on_wire(dice, writes, style);
    // Resends are cut anew, from the same bytes.
    for (const WireSegment& other : put_on_wire(dice, writes, random_wire_style(dice))) {
      const auto at = std::find_if(wire.begin(), wire.end(), [&](const WireSegment& one) {
        return one.side == other.side && one.offset >= other.offset && !one.segment.payload.empty();
      });
      if (at == wire.end() || other.segment.payload.empty() || !dice.percent(20)) continue;
      WireSegment resend = *at;
      resend.segment.sequence -= static_cast<std::uint32_t>(at->offset - other.offset);
      resend.segment.payload = other.segment.payload;
      resend.offset = other.offset;
      // It cannot have been sent before its last byte was.
      for (auto later = at; later != wire.end(); ++later) {
        const bool within = later->offset < other.offset + other.segment.payload.size();
        if (later->side == other.side && within && !later->segment.payload.empty()) {
          resend.segment.acknowledgement = later->segment.acknowledgement;
        }
      }
      wire.insert(at + 1, resend);
    }
    // With no handshake, only the first segments of a stream can show where it starts.
    const std::size_t fixed = style.handshake ? 2 : wire.size() / 2;
    const std::size_t reach = dice.pick({1U, 5U, 10'000U});
    for (std::size_t index = fixed; index < wire.size(); ++index) {
      std::swap(wire[index], wire[dice.between(index, std::min(index + reach, wire.size() - 1))]);
    }
    Frames frames = frames_of(wire);
    for (TestFrame& frame : frames) frame.time = frames[0].time;

    Pair<Side, std::vector<ByteBuffer>> sent;
    Pair<Side, std::vector<ByteBuffer>> shown;
    const Dissection seen = dissect_frames(frames);
    for (const Write& write : writes) sent[write.side].push_back(write.bytes);
    for (const SeenRow& row : seen.packets()) shown[row.sender].push_back(row.bytes);
    ASSERT_TRUE(shown.values == sent.values) << "seed " << seed;
    // Only true ACK numbers tell in which order the two sides spoke.
    if (style.acks == Acks::exact || style.acks == Acks::with_pure_acks) {
      ASSERT_THAT(seen.errors(), IsEmpty()) << "seed " << seed;
    }
  }
}

TEST(Tcp, APacketKnowsItsFramesAndEndsInTheOneThatCompletedIt) {
  Segments all = reference_talk().segments();
  std::swap(all[publish_at], all[payload_at]);
  const SeenRow publish = dissect_frames(raw_ip_frames(all)).packets().at(2);
  EXPECT_EQ(publish.frame, 7U);
  EXPECT_THAT(publish.carriers, ElementsAre(7, 6));
}

TEST(Tcp, ThousandsOfPacketsInOneSegment) {
  std::string pings;
  for (int count = 0; count < 20'000; ++count) pings += "c000";
  EXPECT_EQ(Talk::connected(Version::v311).client(pings).dissect().totals.packets, 20'002U);
}

TEST(Tcp, ANewInitialNumberOnAKnownPairIsANewConnection) {
  Segments all = reference_talk().segments();
  Segments again = all;
  all.resize(payload_at);
  renumber(again, 7);
  all.insert(all.end(), again.begin(), again.end());
  const Dissection seen = dissect_frames(raw_ip_frames(all));
  EXPECT_EQ(seen.totals.connections, 2U);
  EXPECT_THAT(seen.errors(), IsEmpty());
  std::vector<std::string> transcript = seen.transcript();
  transcript.erase(transcript.begin(), transcript.begin() + 3);
  EXPECT_EQ(transcript, reference_transcript());
}

TEST(Tcp, ASegmentQuotedInIcmpIsNotData) {
  const Talk talk = reference_talk();
  const TestSegment quoted = altered(talk.segments()[ping_at], 0, "e0 00");
  ByteBuffer icmp = from_hex("03 04 0000 0000 05dc");
  append(icmp, ip_packet(quoted));
  Frames frames = talk.frames();
  frames.insert(frames.begin() + ping_at, {ip_packet(quoted.source.address, quoted.destination.address, 1, icmp)});
  EXPECT_EQ(dissect_frames(frames).transcript(), reference_transcript());
}

TEST(Tcp, AnAckBeyondWhatWasSeenIsLossButMereSpeakingIsNot) {
  Talk talk = Talk::connected(Version::v311).lose(Side::client, 9).server("40 02 0001");
  EXPECT_EQ(talk.dissect().totals.lost_bytes, 9U);
  EXPECT_THAT(talk.findings(), IsEmpty());

  talk = Talk::connected(Version::v311).client("30 05 0001").server("30 03 0001 'b'").wait(60 * second);
  for (int count = 0; count < 100; ++count) talk.server("30 03 0001 'b'");
  const Dissection seen = talk.client("'a' 'hi'").dissect();
  EXPECT_EQ(seen.totals.lost_bytes, 0U);
  EXPECT_EQ(seen.transcript().back(), "client 30 05 00 01 61 68 69");
}

/// A connection table with no MQTT above it.
class BareTcp : public testing::Test, StreamListener {
 protected:
  void feed(std::uint16_t port, std::uint64_t sequence, std::uint8_t flags, std::uint32_t cut = 0) {
    frame_.data = payload_;
    ++frame_.number;
    table->on_segment({endpoint("10.0.0.2", port), endpoint("10.0.0.1", 1883), static_cast<std::uint32_t>(sequence), 0,
                       cut, flags, flags == tcp_flag::syn ? Bytes() : Bytes(payload_)},
                      frame_);
  }

  FrameKeeper keeper;
  std::uint64_t position = 0;
  std::uint64_t lost = 0;
  std::vector<std::uint16_t> evicted;
  std::unique_ptr<ConnectionTable> table = ConnectionTable::create(*this, keeper, {}, 8);

 private:
  struct Handler final : StreamHandler {
    Handler(BareTcp& owner, std::uint16_t client_port) : test(owner), port(client_port) {}
    bool on_event(const StreamEvent& event) override {
      test.position = event.offset + event.length;
      if (event.kind == StreamEvent::Kind::lost) test.lost += event.length;
      return true;
    }
    void on_end(StreamEnd end) override {
      if (end == StreamEnd::evicted) test.evicted.push_back(port);
    }
    BareTcp& test;
    std::uint16_t port;
  };
  std::unique_ptr<StreamHandler> on_stream(StreamInfo& info) override {
    return std::make_unique<Handler>(*this, info.sender[Direction::forward].port);
  }

  ByteBuffer payload_ = ByteBuffer(1000);
  Frame frame_;
};

TEST_F(BareTcp, OffsetsGoPastFourGibibytes) {
  feed(1, UINT32_MAX, tcp_flag::syn);
  for (std::uint64_t count = 0; count < 9000; ++count) feed(1, count * mib, tcp_flag::psh, mib - 1000);
  EXPECT_EQ(position, 9000 * mib);
  EXPECT_EQ(lost, 0U);
  EXPECT_EQ(keeper.kept_bytes(), 0U);
}

TEST_F(BareTcp, AHoleWithNoAcksIsGivenUpAtTheCap) {
  feed(1, UINT32_MAX, tcp_flag::syn);
  for (std::uint64_t count = 1; count < 60'000; ++count) {
    feed(1, count * 1000, tcp_flag::psh);
    ASSERT_LT(keeper.kept_bytes(), 32 * mib);
  }
  EXPECT_EQ(lost, 1000U);
  EXPECT_EQ(position, 60'000'000U);
}

TEST_F(BareTcp, OnlyAFullTableEvictsAndItTakesTheLongestSilent) {
  for (std::uint16_t port = 1; port <= 8; ++port) {
    feed(port, UINT32_MAX, tcp_flag::syn);
    feed(port, 0, tcp_flag::psh);
  }
  feed(1, 1000, tcp_flag::psh);
  EXPECT_THAT(evicted, IsEmpty());
  feed(9, UINT32_MAX, tcp_flag::syn);
  EXPECT_THAT(evicted, ElementsAre(2, 3, 4));
}

TEST(Proxy, TheHeaderIsPeeledOffAndNamesTheRealClient) {
  const std::string v2 = "0d0a0d0a000d0a 'QUIT' 0a ";
  const std::string v6 = "20010db8000000000000000000000007";
  const std::pair<std::string, const char*> headers[] = {
      {"'PROXY TCP4 203.0.113.7 10.0.0.1 51000 1883' 0d0a", "203.0.113.7:51000"},
      {"'PROXY TCP6 2001:db8::7 ::1 51000 1883' 0d0a", "[2001:db8::7]:51000"},
      {"'PROXY UNKNOWN' 0d0a", "10.0.0.2:20000"},
      {v2 + "21 11 000c cb007107 0a000001 c738 075b", "203.0.113.7:51000"},
      {v2 + "21 21 002a" + v6 + v6 + "c738 075b 04 0003 000000", "[2001:db8::7]:51000"},
      {v2 + "20 00 0000", "10.0.0.2:20000"},
  };
  const std::string connect = "10 0c 0004 'MQTT' 04 02 0000 0000";
  for (const auto& [header, client] : headers) {
    for (int form = 0; form < 6; ++form) {
      SCOPED_TRACE(header + " in form " + std::to_string(form));
      Talk talk(9000);
      form % 3 == 0 ? talk.client(header + connect) : talk.client(header).client(connect);
      Segments all = talk.server("20 02 00 00").segments();
      if (form >= 3) drop_handshake(all);
      if (form % 3 == 2) split_into_bytes(all);
      const Dissection seen = dissect_frames(raw_ip_frames(all));
      ASSERT_EQ(seen.packets().size(), 2U);
      EXPECT_EQ(seen.packets()[0].client, client);
      EXPECT_THAT(seen.findings_from(Severity::warning), IsEmpty());
      EXPECT_EQ(seen.totals.skipped_bytes, 0U);
    }
  }
}

}  // namespace
}  // namespace mqttscope::test
