// What TCP shows, or fails to show, decides whether a breach is proven.
#include "tests/support/matchers.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;

using testing::IsEmpty;

constexpr std::string_view plain_connect = "10 0d 0004 'MQTT' 04 02 000a 0001 'c'";

TEST(TransportEvidence, SilenceBehindAClosedWindowIsOnlyAWarning) {
  Frames frames = Talk().client(plain_connect).server("20 02 00 00").wait(19 * second).client("c0 00").frames();
  EXPECT_THAT(dissect_frames(frames).errors(), ElementsAre(Breach("MQTT-3.1.2-23", Side::client, 0)));
  constexpr std::size_t window_offset = 34;
  frames[4].data[window_offset] = frames[4].data[window_offset + 1] = 0;
  EXPECT_THAT(dissect_frames(frames).findings, ElementsAre(testing::Field(&Finding::severity, Severity::warning)));
}

TEST(TransportEvidence, APacketBeforeConnectIsFoundOnAnyPort) {
  const Talk talk = Talk(7777).client("c0 00").client(plain_connect).server("20 02 00 00");
  EXPECT_THAT(talk.dissect().errors(), testing::Contains(Breach("MQTT-3.1.0-1", Side::client, 0)));
}

TEST(TransportEvidence, APacketBeforeConnackNeedsNoHandshake) {
  const Frames frames = Talk().client(plain_connect).server("30 07 0003 'a/b' 'hi'").server("20 02 00 00").frames();
  EXPECT_THAT(dissect_frames({frames.begin() + 3, frames.end()}).errors(),
              ElementsAre(Breach("MQTT-3.2.0-1", Side::server, 0)));
}

TEST(TransportEvidence, OneResendExcusesOnlyItsOwnId) {
  Talk talk = Talk::connected(Version::v311).client("32 05 0001 't' 0001").client("3a 05 0001 't' 0001");
  EXPECT_THAT(talk.server("40 02 0001").server("40 02 0001").findings(), IsEmpty());
  EXPECT_THAT(talk.server("40 02 004d").findings(), ElementsAre(Breach("ack-without-request", Side::server, 2)));
}

TEST(TransportEvidence, AMalformedPacketDoesNotHideASecondConnect) {
  const Talk talk = Talk::connected(Version::v311).client("36 05 0001 't' 0001").client(plain_connect);
  EXPECT_THAT(talk.findings(),
              ElementsAre(Breach("publish-qos-3", Side::client, 0), Breach("second-connect", Side::client, 0)));
}

TEST(TransportEvidence, AnAnswerMayBelongToAnExchangeThatWentUnseen) {
  Talk talk = Talk::connected(Version::v311).lose(Side::server, 11);
  for (int count = 0; count < 4; ++count) talk.server("30 07 0003 'a/b' 'hi'");
  const Dissection seen = talk.server("34 07 0003 'a/b' 0001").client("70 02 0001").dissect();
  EXPECT_THAT(seen.findings, testing::Contains(Breach("ack-wrong-type", Side::client, 0)));
  EXPECT_THAT(seen.errors(), IsEmpty());
}

TEST(TransportEvidence, EveryAnswerIsLinkedToItsRequest) {
  Talk talk = Talk::connected(Version::v311).client("82 06 0001 0001 't' 00").server("90 03 0001 00");
  talk.client("a2 05 0002 0001 't'").server("b0 02 0002").client("c0 00").server("d0 00");
  std::vector<std::uint64_t> requests;
  for (const SeenRow& row : talk.dissect().packets()) requests.push_back(row.request_frame);
  EXPECT_THAT(requests, ElementsAre(0, 4, 0, 6, 0, 8, 0, 10));
}

}  // namespace
}  // namespace mqttscope::test
