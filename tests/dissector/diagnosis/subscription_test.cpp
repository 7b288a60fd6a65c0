// Subscriptions that are lost, refused or misspelt, and messages that are not delivered.
#include <random>

#include "tests/dissector/diagnosis/support.h"

namespace mqttscope::test {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;

constexpr std::string_view message = "32 08 0003 'a/b' 0001 'x'";

/// "c" on connection "a" is subscribed to a/b at QoS 1, and "p" is connected.
Talk subscribed() {
  Talk talk = Talk::connected(Version::v311);
  talk.client("82 08 0001 0003 'a/b' 01").server("90 03 0001 01");
  talk.on("p").client("10 0d 0004 'MQTT' 04 02 0000 0001 'p'").server("20 02 00 00");
  return talk;
}

Talk published() { return subscribed().client(message).server("40 02 0001").on("a"); }
Talk& ping_later(Talk& talk) { return talk.wait(6 * second).client("c0 00").server("d0 00"); }

TEST(Subscriptions, FaultsAgainstMosquitto) {
  const std::optional<Frames> frames = staged("subscriptions");
  if (!frames) GTEST_SKIP() << "capturing is not permitted";
  const CaseReport report = diagnose_frames(*frames);
  EXPECT_THAT(diagnoses_of(report, "forgetful"),
              Contains(AllOf(Says(DiagnosisId::subscription_lost, "\"plant/command\""),
                             Says(DiagnosisId::subscription_lost, "missed 1 message"))));
  EXPECT_THAT(diagnoses_of(report, "lowered"), Contains(Says(DiagnosisId::subscription_refused, "only QoS 1")));
  EXPECT_THAT(diagnoses_of(report, "barred"), Contains(Says(DiagnosisId::message_not_delivered, "\"secret/key\"")));
  for (const auto& [client, words] : {std::pair{"wrong-case", "in case"},
                                      {"leading", "leading slash"},
                                      {"trailing", "trailing slash"},
                                      {"spaced", "a space"},
                                      {"no-wildcard", "/#"}}) {
    EXPECT_THAT(diagnoses_of(report, client), Contains(Says(DiagnosisId::topic_near_miss, words))) << client;
  }
  std::vector<std::string> blamed;
  for (const Diagnosis& fault : faults_in(report)) blamed.push_back(fault.client_id.value_or(""));
  EXPECT_THAT(blamed, testing::UnorderedElementsAre("forgetful", "barred", "wrong-case", "leading", "trailing",
                                                    "spaced", "no-wildcard"));
}

TEST(Subscriptions, ARefusalNamesItsFilter) {
  Talk talk = Talk::connected(Version::v5);
  talk.client("82 0b 0001 00 0001 'a' 01 0001 'b' 01").server("90 05 0001 00 01 87");
  EXPECT_THAT(faults_in(talk), ElementsAre(Says(DiagnosisId::subscription_refused, "\"b\" with code 0x87")));
}

TEST(Subscriptions, AReconnectIsGivenTimeToSubscribe) {
  Talk talk = subscribed().on("a").reset(Side::client);
  talk.on("b").client("10 0d 0004 'MQTT' 04 00 0000 0001 'c'").server("20 02 00 00");
  EXPECT_THAT(faults_in(talk), IsEmpty());
  Talk unseen = talk;
  EXPECT_THAT(faults_in(ping_later(unseen.lose(Side::client, 10))), IsEmpty());
  EXPECT_THAT(faults_in(ping_later(talk)), ElementsAre(Says(DiagnosisId::subscription_lost, "session gone")));
}

TEST(Deliveries, AnAcceptedMessageIsOwed) {
  Talk talk = published();
  EXPECT_THAT(faults_in(talk), IsEmpty());
  EXPECT_THAT(faults_in(ping_later(talk)), ElementsAre(Says(DiagnosisId::message_not_delivered, "access control")));
}

TEST(Deliveries, InnocentExplanationsStayQuiet) {
  std::map<std::string, Talk> talks;
  talks.emplace("delivered", published().server(message).client("40 02 0001"));
  talks.emplace("gap", published().lose(Side::server, 10));
  talks.emplace("unsubscribed", published().client("a2 07 0002 0003 'a/b'").server("b0 02 0002"));
  talks.emplace("not accepted", subscribed().client(message).on("a"));
  talks.emplace("window full", published().server("32 08 0003 'a/c' 0001 'y'"));
  talks.emplace("refused", subscribed()
                               .on("q")
                               .client("10 0e 0004 'MQTT' 05 02 0000 00 0001 'q'")
                               .server("20 03 00 00 00")
                               .client("32 09 0003 'a/b' 0001 00 'x'")
                               .server("40 03 0001 87")
                               .client("32 09 0003 'a/c' 0002 00 'x'")
                               .server("40 02 0002")
                               .on("a"));
  for (auto& [name, talk] : talks) {
    for (const Diagnosis& fault : faults_in(ping_later(talk))) {
      // A refusal is told to its publisher, and is not owed to the subscriber.
      EXPECT_TRUE(fault.id != DiagnosisId::message_not_delivered || fault.client_id == "q") << name;
    }
  }
}

TEST(Deliveries, BrokersAreKeptApart) {
  Talk other(standard_port, "10.0.0.9");
  other.wait(second).client("10 0d 0004 'MQTT' 04 02 0000 0001 'p'").server("20 02 00 00");
  other.client(message).server("40 02 0001");
  Talk talk = subscribed().on("a");
  std::vector<TestSegment> segments = talk.segments();
  const auto before = static_cast<std::ptrdiff_t>(segments.size());
  segments.insert(segments.end(), other.segments().begin(), other.segments().end());
  ping_later(talk);
  segments.insert(segments.end(), talk.segments().begin() + before, talk.segments().end());
  EXPECT_THAT(faults_in(diagnose_frames(raw_ip_frames(segments))), IsEmpty());
}

TEST(Deliveries, SamplesStayQuietWithFramesDropped) {
  std::mt19937 random(1);
  for (const std::string path : {"mqtt31.pcap", "mqtt311.pcap", "mqtt5.pcapng", "retained-and-will.pcap"}) {
    const Frames whole = load_frames(source_path("samples/" + path));
    const auto is_ours = [](const Diagnosis& one) {
      return one.id >= DiagnosisId::subscription_lost && one.id <= DiagnosisId::message_not_delivered;
    };
    for (int round = 0; round < 30; ++round) {
      Frames frames = whole;
      std::erase_if(frames, [&](const auto&) { return round > 0 && random() % 10 == 0; });
      for (const Diagnosis& fault : faults_in(diagnose_frames(frames))) EXPECT_FALSE(is_ours(fault)) << path << fault;
    }
  }
}

}  // namespace
}  // namespace mqttscope::test
