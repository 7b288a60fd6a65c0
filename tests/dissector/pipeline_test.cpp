#include <gmock/gmock.h>

#include "dissector/mqtt/encoder.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

TEST(Pipeline, ASecondThreadChangesNoResult) {
  Talk talk;
  for (int client = 0; client < 300; ++client) {
    talk.on(std::to_string(client)).client("10 0d 0004 'MQTT' 04 02 0000 0001 'c'").server("20 02 00 00");
    for (int count = 0; count < 30; ++count) talk.client("32 06 0001 't' 0001 'x'").server("40 02 0001");
    if (client % 7 == 0) talk.client("30 03 0001 '#'").lose(Side::server, 4).server("d0 00");
    if (client == 150)
      talk.send(Side::client, encode("PUBLISH topic=+ payload=" + std::string(2 * mib, 'x'), Version::v311));
    talk.close(Side::client).close(Side::server);
  }
  DissectOptions threaded;
  threaded.second_thread = true;
  const Dissection expected = talk.dissect();
  const Dissection seen = talk.dissect(threaded);
  EXPECT_EQ(expected.errors().size(), 44U);
  EXPECT_TRUE(seen.transcript() == expected.transcript());
  EXPECT_EQ(testing::PrintToString(seen.findings), testing::PrintToString(expected.findings));
  EXPECT_EQ(seen.totals.packets, expected.totals.packets);
  EXPECT_EQ(seen.totals.connections, 300U);
}

TEST(Pipeline, APacketWithNoRoomIsCutAndBlamesNobody) {
  const ByteBuffer large = encode("PUBLISH qos=1 id=7 topic=t payload=" + std::string(20'000, 'x'), Version::v311);
  Talk talk = Talk::connected(Version::v311);
  for (int round = 0; round < 2; ++round) {
    ByteBuffer bytes = large;
    bytes.insert(bytes.end(), {0xc0, 0x00});
    for (Bytes rest = bytes; !rest.empty(); rest = after(rest, 1400)) talk.send(Side::client, head(rest, 1400));
    talk.server("40 02 0007 d0 00");
  }
  DissectOptions tight;
  tight.packet_memory = 8 * kib;
  const Dissection seen = talk.dissect(tight);
  EXPECT_THAT(seen.findings_from(Severity::warning), testing::IsEmpty());
  EXPECT_EQ(seen.totals.unbuffered_packets, 2U);
  ASSERT_EQ(seen.packets().size(), 10U);
  EXPECT_TRUE(seen.packets()[6].cut);
  EXPECT_EQ(2 * seen.packets()[6].bytes.size() + seen.totals.skipped_bytes, 2 * large.size());
  EXPECT_EQ(seen.packets()[8].request_frame, seen.packets()[6].frame);

  tight.packet_memory = 24 * kib;
  EXPECT_EQ(talk.dissect(tight).totals.unbuffered_packets, 0U);
}

TEST(Pipeline, AliasesPastTheLimitBecomeUnknownAndBlameNobody) {
  Talk talk;
  talk.client("10 0e 0004 'MQTT' 05 02 0000 00 0001 'c'").server("20 06 00 00 03 22 ffff");
  const auto publish = [&](int alias, const std::string& topic) {
    talk.send(Side::client, encode("PUBLISH topic_alias=" + std::to_string(alias) + " topic=" + topic, Version::v5));
  };
  for (int alias = 1; alias <= 300; ++alias) publish(alias, std::string(60'000, 't'));
  publish(1, "");
  publish(300, "");
  const Dissection seen = talk.dissect();
  EXPECT_THAT(seen.findings_from(Severity::warning), testing::IsEmpty());
  EXPECT_EQ(seen.packets().at(302).topic, "");
  EXPECT_EQ(seen.packets().at(303).topic.size(), 60'000U);
}

/// Of 3,000 acknowledged messages, each tenth is lost, and those in `late` are captured after the next but one.
Dissection with_loss_and(const std::vector<int>& late) {
  Talk talk = Talk::connected(Version::v311);
  const std::size_t first = talk.segments().size();
  for (int number = 0; number < 3000; ++number) {
    talk.client("32 14 000e 'sensors/room-1' 0001 'on'").server("40 02 0001");
  }
  Frames frames = talk.frames();
  for (const int number : late) {
    const auto place = frames.begin() + static_cast<std::ptrdiff_t>(first) + std::ptrdiff_t{2} * number;
    std::rotate(place, place + 1, place + 5);
  }
  for (std::size_t number = 3000; number > 0; number -= 10) {
    frames.erase(frames.begin() + static_cast<std::ptrdiff_t>(first + 2 * (number - 2)));
  }
  return dissect_frames(frames);
}

TEST(Pipeline, ItStopsWaitingForHolesOnlyWhileNoneIsFilled) {
  constexpr std::uint64_t size = 22;
  for (const auto& [late, lost] : std::vector<std::pair<std::vector<int>, std::uint64_t>>{
           {{}, 300}, {{13, 2503, 2603}, 300}, {{2503, 2603, 2703}, 301}}) {
    const Dissection seen = with_loss_and(late);
    EXPECT_EQ(seen.totals.lost_bytes, lost * size) << late.size();
    EXPECT_EQ(seen.totals.packets, 6002 - lost);
    EXPECT_THAT(seen.findings_from(Severity::warning), testing::IsEmpty());
  }
}

}  // namespace
}  // namespace mqttscope::test
