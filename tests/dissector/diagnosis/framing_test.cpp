// Wrong lengths: the packet is named, the mistake is told, and the packets after it are found.
#include <fmt/core.h>

#include "tests/dissector/diagnosis/support.h"
#include "tests/support/bytes.h"

namespace mqttscope::test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

constexpr DiagnosisId id = DiagnosisId::framing_lost;

std::vector<Diagnosis> breaks_in(const Talk& talk) {
  std::vector<Diagnosis> found = faults_in(talk);
  std::erase_if(found, [](const Diagnosis& one) { return one.id != id; });
  return found;
}

std::string filler(std::size_t size) { return "'" + std::string(size, 'x') + "'"; }

struct Mistake {
  std::string bytes;  ///< The zero after each topic is a payload byte in 3.x, and the properties in 5.0.
  std::string words;
};

std::vector<Mistake> mistakes() {
  return {
      {"30 0c 0005 'a/b/c' 00 '21' c2b0 'C'", "reads as 12 where 13 bytes follow"},
      {"30 0b 0005 'a/b/c' 00 '21' c2b0", "counted in characters"},
      {"30 0c 0005 'a/b/c' 00 e282ac e282ac '25'", "counted in characters"},
      {"30 9a 0005 'a/b/c' 00" + filler(146), "one raw byte: 9a, where 9a 01 was meant"},
      {"30 2c 0005 'a/b/c' 00" + filler(292), "kept in 8 bits"},
      {"30 04 0005 'a/b/c' 00" + filler(252), "reads as 4 where 260 bytes follow"},
      {"30 f5 84 0005 'a/b/c' 00" + filler(17005), "f5 84, where f5 84 01 was meant"},
      {"30 0b 0005 'a/b/c' 00 'on'", "one too large"},
      {"30 0c 0005 'a/b/c' 00 'on'", "Leave the fixed header out"},
      {"30 7f 0005 'a/b/c' 00 'on'", "reads as 127 where 10 bytes follow"},
      {"30 0e 0005 'a/b/c' 00 'on' c000 'line'", "A PINGREQ lies inside it"},
      {"30 0e 0005 'a/b/c' 00 'on' 62020007 'line'", "A PUBREL lies inside it"},
      {"0a", "a stray byte (0a"},
      {"30 0a 0005 'a/b/c' 00 'on and on'", "is a guess"},
  };
}

void check(const Mistake& mistake, Version version, Side side, std::size_t segment_size) {
  SCOPED_TRACE(
      fmt::format("{}, {}, {}, {}", mistake.bytes.substr(0, 50), name_of(version), name_of(side), segment_size));
  const ByteBuffer good = from_hex("30 0c 0005 'a/b/c' 00 'good'");
  const std::vector<ByteBuffer> writes{good, from_hex(mistake.bytes), good, good, good};
  Talk talk = Talk::connected(version);
  ByteBuffer stream;
  for (const ByteBuffer& write : writes) {
    if (segment_size == 0) talk.send(side, write);
    append(stream, write);
  }
  for (Bytes rest = stream; segment_size > 0 && !rest.empty(); rest = after(rest, segment_size)) {
    talk.send(side, head(rest, segment_size));
  }
  talk.close(opposite(side)).close(side);

  const std::vector<Diagnosis> found = breaks_in(talk);
  ASSERT_THAT(found, ElementsAre(Says(id, mistake.words)));
  EXPECT_EQ(found[0].frames.front(), segment_size == 0 ? 7 : 6 + good.size() / segment_size);
  EXPECT_EQ(diagnose_frames(talk.frames()).stories[0].cause, id);
  const std::vector<SeenRow> packets = talk.dissect().packets();
  EXPECT_GE(std::ranges::count(packets, good, &SeenRow::bytes), segment_size == 7 ? 3 : 4);
  EXPECT_LE(packets.size(), 7U);
}

TEST(LostFraming, EachMistakeIsNamedHoweverItIsSegmented) {
  for (const Mistake& mistake : mistakes()) {
    for (const std::size_t segment_size : {0U, 60'000U, 7U}) {
      check(mistake, Version::v311, Side::client, segment_size);
      check(mistake, Version::v5, Side::server, segment_size);
    }
  }
}

TEST(LostFraming, AHabitIsFoldedAndEachPacketIsStillShown) {
  for (const char* packet : {"30 0b 0005 'a/b/c' '21' c2b0 'C'", "30 0a 0005 'a/b/c' 'on'"}) {
    Talk talk = Talk::connected(Version::v311);
    for (int count = 0; count < 5; ++count) talk.client(packet);
    talk.client("e0 00").close(Side::client);
    EXPECT_THAT(breaks_in(talk), ElementsAre(Says(id, "5 times")));
    EXPECT_EQ(talk.dissect().packets().size(), 8U);
  }
}

TEST(LostFraming, APingAfterAStrayByteIsShown) {
  const Talk talk = Talk::connected(Version::v31).client("0a c0 00").close(Side::server);
  EXPECT_THAT(breaks_in(talk), ElementsAre(Says(id, "stray byte")));
  EXPECT_THAT(talk.dissect().transcript(), Contains("client c0 00"));
}

TEST(LostFraming, AConnectIsKnownOnAnyPort) {
  const auto attempt = [](const std::string& bytes) { return breaks_in(Talk(7001).client(bytes).close(Side::server)); };
  EXPECT_THAT(attempt("10 9a 0004 'MQTT' 04 02 003c 008e" + filler(142)), ElementsAre(Says(id, "154 bytes")));
  EXPECT_THAT(attempt("10 2c 0004 'MQTT' 04 02 003c 0120" + filler(288)), ElementsAre(Says(id, "8 bits")));
  EXPECT_THAT(attempt("10 0e 0004 'MQTT' 04 02 003c 0001 'c'"), ElementsAre(Says(id, "one too large")));
  EXPECT_THAT(attempt("10 0f 0004 'MQTT' 04 02 003c 0004 'k' c3bc 'h'"), ElementsAre(Says(id, "characters")));
  const auto found = attempt("10 13 0004 'MQTT' 04 c2 003c 0001 'c' 0001 'u' 0002 'p' 0a");
  ASSERT_THAT(found, ElementsAre(Says(id, "19 where 20")));
  EXPECT_THAT(found[0].summary.text(), Not(HasSubstr("0a")));
}

TEST(LostFraming, LookAlikesStayQuiet) {
  const auto talk = [] { return Talk::connected(Version::v311); };
  EXPECT_THAT(breaks_in(talk().client("36 07 0003 'a/b' 0001").client("c0 00").close(Side::server)), IsEmpty());
  EXPECT_THAT(breaks_in(talk().client("30 05 0009 'a/b'").close(Side::server)), IsEmpty());
  EXPECT_THAT(breaks_in(talk().client("30 09 0003 'a/b'").client("c0 00").client("c0 00").client("c0 00")), IsEmpty());
  EXPECT_THAT(breaks_in(talk().client("30 7f 0003 'a/b' 'the sender dies'").close(Side::client)), IsEmpty());
  EXPECT_THAT(breaks_in(talk().lose(Side::client, 9).client("'rest' 30 07 0003 'a/b' 'hi' 0a c0 00")), IsEmpty());
}

TEST(LostFraming, StagedAgainstMosquitto) {
  const std::optional<Frames> frames = staged("lost_framing");
  if (!frames) GTEST_SKIP() << "capturing is not permitted";
  const CaseReport report = diagnose_frames(*frames);
  for (const auto& [client, words] : std::map<std::string, std::string>{{"characters", "counted in characters"},
                                                                        {"raw-byte", "one raw byte"},
                                                                        {"eight-bits", "8 bits"},
                                                                        {"two-bytes", "two length bytes"},
                                                                        {"one-more", "one too large"},
                                                                        {"two-writers", "two writers"},
                                                                        {"stray", "stray byte"}}) {
    EXPECT_THAT(diagnoses_of(report, client), Contains(Says(id, words))) << client;
  }
  EXPECT_THAT(report.diagnoses, Contains(Says(id, "9a, where 9a 01 was meant")));
  EXPECT_THAT(diagnoses_of(report, "healthy"), Not(Contains(Says(id, ""))));
  EXPECT_THAT(testing::PrintToString(report.diagnoses), Not(HasSubstr("hunter2")));
}

}  // namespace
}  // namespace mqttscope::test
