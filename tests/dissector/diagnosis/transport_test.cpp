// Connections that fail before MQTT starts.
#include "tests/dissector/diagnosis/support.h"

namespace mqttscope::test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;

constexpr DiagnosisId mismatch = DiagnosisId::transport_mismatch;
constexpr DiagnosisId refused = DiagnosisId::connection_refused;

constexpr std::string_view connect = "10 0d 0004 'MQTT' 04 02 0000 0001 'c'";
constexpr std::string_view connack = "20 02 00 00";
constexpr std::string_view hello = "16 0301 0008 01 000004 0303 0000";
constexpr std::string_view server_hello = "16 0303 0008 02 000004 0303 0000";
constexpr std::string_view alert = "15 0303 0002 02 46";
constexpr std::string_view upgrade = "'GET / HTTP/1.1' 0d0a 'Sec-WebSocket-Protocol: mqtt' 0d0a 0d0a";
constexpr std::string_view bad_request = "'HTTP/1.1 400 Bad Request' 0d0a 0d0a";
constexpr std::string_view proxy = "'PROXY TCP4 192.0.2.1 192.0.2.2 40000 1883' 0d0a";

TEST(TransportMismatch, TheAnswerShowsWhatTheListenerSpeaks) {
  EXPECT_THAT(faults_in(Talk(7000).client(connect).server(alert)), Contains(Says(mismatch, "speaks TLS")));
  EXPECT_THAT(faults_in(Talk(7000).client(connect).server(bad_request)), Contains(Says(mismatch, "speaks HTTP")));
  EXPECT_THAT(faults_in(Talk(22).server("'SSH-2.0-x' 0d0a").client(connect)), Contains(Says(mismatch, "speaks SSH")));
  EXPECT_THAT(faults_in(Talk(7000).client(upgrade).server(alert)), ElementsAre(Says(mismatch, "over WebSocket")));
  EXPECT_THAT(faults_in(Talk(7000).client(hello).server("20 02 00 01")), Contains(Says(mismatch, "plain MQTT")));
}

TEST(TransportMismatch, SilenceGivesAGuess) {
  const CaseReport report = diagnose_frames(Talk(8883).client(connect).reset(Side::server).frames());
  EXPECT_THAT(report.diagnoses, Contains(Says(mismatch, "the guess is that the listener expects TLS")));
  EXPECT_EQ(report.stories[0].cause, mismatch);

  Talk balanced(7000);
  balanced.client(proxy).client(connect).server(connack).on("b").client(connect).close(Side::server);
  EXPECT_THAT(faults_in(balanced), Contains(Says(mismatch, "expects a PROXY header first")));
}

TEST(TransportMismatch, OtherTrafficAndWorkingTransportsStayQuiet) {
  for (const Talk& talk : {
           Talk(443).client(hello).close(Side::server),
           Talk(80).client(hello).server(bad_request),
           Talk(443).client("'GET / HTTP/1.1' 0d0a 0d0a").server(alert),
           Talk(22).server("'SSH-2.0-x' 0d0a").client("'SSH-2.0-y' 0d0a"),
           Talk(8883).client(hello).server(server_hello),
           Talk(8883).client(hello).close(Side::server),
           Talk().client(hello).lose(Side::server, 90).close(Side::server),
           Talk().client(upgrade).server("'HTTP/1.1 101 Switching Protocols' 0d0a 0d0a"),
           Talk().client(proxy).client(connect).server(connack),
           Talk().client(proxy).close(Side::client).close(Side::server),
       }) {
    EXPECT_THAT(faults_in(talk), IsEmpty());
  }
}

TestSegment syn(std::uint16_t port, Nanos time) {
  return {endpoint("10.0.0.2", 30000), endpoint("10.0.0.9", port), 7, 0, tcp_flag::syn, {}, time};
}

TEST(RefusedSyn, AResetCountsOnlyWhereMqttWasMeant) {
  const auto reset = [](std::uint16_t port) {
    const TestSegment first = syn(port, second);
    const TestSegment answer{first.destination, first.source, 0, 8, tcp_flag::rst | tcp_flag::ack, {}, second};
    return faults_in(diagnose_frames(raw_ip_frames({first, answer})));
  };
  EXPECT_THAT(reset(8883), ElementsAre(Says(refused, "TCP reset (frame 2)")));
  EXPECT_THAT(reset(443), IsEmpty());
}

TEST(RefusedSyn, SilenceCountsOnlyIfRepeatedAndAnAnswerWouldHaveBeenCaptured) {
  const auto among = [](std::vector<TestSegment> segments, Nanos step) {
    for (int count = 0; count < 3; ++count)
      segments.push_back(syn(standard_port, 1'700'000'001 * second + count * step));
    return faults_in(diagnose_frames(raw_ip_frames(segments)));
  };
  EXPECT_THAT(among(Talk(443).segments(), second), ElementsAre(Says(refused, "3 SYNs")));
  EXPECT_THAT(among(Talk(443).segments(), millisecond), IsEmpty());
  EXPECT_THAT(among({}, second), IsEmpty());
}

TEST(TlsHandshake, AnAlertIsAFaultOnlyWhereMqttWasMeant) {
  EXPECT_THAT(
      faults_in(Talk(8883).client(hello).server(alert)),
      testing::ElementsAre(Says(DiagnosisId::tls_handshake_failed, "the broker sent the alert protocol_version")));
  EXPECT_THAT(faults_in(Talk(443).client(hello).server(alert)), IsEmpty());
}

TEST(TransportMismatch, StagedAgainstMosquitto) {
  const std::optional<Frames> frames = staged("wrong_transport");
  if (!frames) GTEST_SKIP() << "capturing is not permitted";
  const CaseReport report = diagnose_frames(*frames);
  EXPECT_THAT(faults_in(report),
              testing::UnorderedElementsAre(
                  Says(mismatch, "127.0.0.3 sent a TLS ClientHello"),
                  Says(DiagnosisId::tls_handshake_failed, "the broker sent the alert handshake_failure"),
                  Says(mismatch, "127.0.0.4 sent an HTTP request"), Says(mismatch, "expects no PROXY header"),
                  Says(mismatch, "plain sent a plain MQTT CONNECT"), Says(refused, "127.0.1.3:1883")));
}

}  // namespace
}  // namespace mqttscope::test
