// `stats`: its counts beside tshark's, its latencies on built conversations, and its formats.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <map>

#include "dissector/analysis/statistics/distribution.h"
#include "tests/support/files.h"
#include "tests/support/play.h"

namespace mqttscope::test {
namespace {

using testing::HasSubstr;

std::string stats(const std::string& script, const std::string& options, Version version = Version::v311) {
  const Scratch scratch;
  const Outcome outcome =
      run("mqttscope stats " + scratch.write("a.pcap", pcap_file(play(script, version).frames())) + ' ' + options);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return outcome.out;
}

/// The count, the least and the greatest in whole seconds, as frames take a little time too.
std::string broker_latency(const std::string& script, const std::string& options = "",
                           Version version = Version::v311) {
  const auto lines = split(stats(script, "-T csv --table broker-latency " + options, version), '\n');
  if (lines.size() < 2 || lines[1].empty()) return "none";
  const auto cells = split(lines[1], ',');
  return fmt::format("{} of {} to {} s", cells[1], std::stoi(cells[2]) / 1000, std::stoi(cells[6]) / 1000);
}

TEST(Stats, CountsAgreeWithTshark) {
  if (!has_program("tshark")) GTEST_SKIP() << "tshark is not installed";
  for (const std::string name :
       {"mqtt31.pcap", "mqtt311.pcap", "mqtt5.pcapng", "refused-login.pcap", "retained-and-will.pcap"}) {
    std::map<std::string, int> theirs;
    std::map<std::string, int> streams;
    int messages = 0;
    for (const std::string& line :
         run("tshark -Y mqtt -T fields -e mqtt.msgtype -e tcp.stream -r samples/" + name).lines()) {
      const auto cells = split(line, '\t');
      for (const std::string& type : split(cells[0], ',')) {
        ++theirs[std::string(name_of(static_cast<PacketType>(std::stoi(type))))];
        ++streams[cells[1]];
      }
    }
    const auto column = [&](const std::string& table, std::size_t place) {
      std::map<std::string, int> ours;
      const auto lines = run(fmt::format("mqttscope stats samples/{} -T csv --table {}", name, table)).lines();
      for (std::size_t line = 1; line < lines.size(); ++line) {
        const auto cells = split(lines[line], ',');
        ours[cells[0]] = std::stoi(cells[place]);
      }
      return ours;
    };
    EXPECT_EQ(column("types", 1), theirs) << name;
    EXPECT_EQ(column("connections", 9), streams) << name;
    for (const auto& topic : column("topics", 1)) messages += topic.second;
    EXPECT_EQ(messages, theirs["PUBLISH"]) << name;
  }
}

const std::string pair = "p connects; s connects; s subscribes t qos=1;";

TEST(Stats, IdenticalMessagesPairInOrder) {
  const std::string script = pair +
                             "r connects; r subscribes #; p> PUBLISH topic=t; wait 1s; p> PUBLISH topic=t; wait 4s;"
                             "s< PUBLISH topic=t; wait 1s; s< PUBLISH topic=t; wait 1s; r< PUBLISH topic=t";
  EXPECT_EQ(broker_latency(script), "3 of 5 to 7 s");
  EXPECT_EQ(broker_latency(script, "--client s"), "2 of 5 to 5 s");
  EXPECT_EQ(broker_latency(script, "--client p"), "3 of 5 to 7 s");
  EXPECT_EQ(broker_latency(script, "-Y 'frame.time_relative > 5.5' --client s"), "1 of 5 to 5 s");
  EXPECT_EQ(broker_latency(script, "--topic other"), "none");
}

TEST(Stats, ALateSubscriberPairsWithLaterMessagesOnly) {
  EXPECT_EQ(broker_latency("p connects; s connects; p> PUBLISH topic=t retain; wait 9s; s subscribes t;"
                           "s< PUBLISH topic=t retain; p> PUBLISH topic=t; wait 1s; s< PUBLISH topic=t"),
            "1 of 1 to 1 s");
}

TEST(Stats, AMessageThatTheBrokerDroppedDoesNotShiftLaterPairs) {
  EXPECT_EQ(
      broker_latency(pair + "p> PUBLISH topic=t; wait 9s; p> PUBLISH topic=t payload=x; s< PUBLISH topic=t payload=x;"
                            "p> PUBLISH topic=t; s< PUBLISH topic=t"),
      "2 of 0 to 0 s");
}

TEST(Stats, QueuedMessagesAreLeftOut) {
  const std::string script =
      "p connects; s stores; s subscribes t qos=1; s leaves; p publishes topic=t qos=1; wait 9s;"
      "s resumes; p publishes topic=t qos=1; s receives topic=t qos=1; wait 2s; s receives topic=t qos=1";
  EXPECT_EQ(broker_latency(script), "1 of 2 to 2 s");
  EXPECT_THAT(stats(script, ""), HasSubstr("1 queued for an offline session"));
}

TEST(Stats, MembersOfASharedSubscriptionTakeTurns) {
  EXPECT_EQ(broker_latency("p connects; a connects; b connects; a subscribes $share/g/t; b subscribes $share/g/t;"
                           "p> PUBLISH topic=t; a< PUBLISH topic=t; wait 9s; p> PUBLISH topic=t; b< PUBLISH topic=t",
                           "", Version::v5),
            "2 of 0 to 0 s");
}

TEST(Stats, ATopicSelectsTheAcknowledgementsOfItsMessages) {
  const std::string script = pair + "p publishes topic=t qos=2; p publishes topic=u qos=1; s receives topic=t qos=1";
  const std::string out = stats(script, "--topic t --table ack-latency -T csv");
  EXPECT_THAT(out, HasSubstr("PUBREL,PUBCOMP,server,1,"));
  EXPECT_THAT(out, HasSubstr("PUBLISH,PUBACK,client,1,"));
  EXPECT_THAT(out, testing::Not(HasSubstr("PUBACK,server")));
  EXPECT_THAT(stats(script, "-Y 'mqtt.response_in && mqtt.qos == 2' -T csv"), HasSubstr("PUBREL,PUBCOMP,server,1,"));
}

TEST(Stats, TopicsAreRankedAndNested) {
  const std::string script =
      "p connects; p> PUBLISH topic=a/b; p> PUBLISH topic=a/b; p> PUBLISH topic=c payload=xyz; p> PUBLISH topic=a";
  EXPECT_THAT(stats(script, "--table topics --top 1 -T csv"), testing::EndsWith("retained\na/b,2,2,0,0,0\n"));
  EXPECT_THAT(stats(script, "--table topics --top 1 --by bytes -T csv"), testing::EndsWith("retained\nc,1,1,0,3,0\n"));
  EXPECT_THAT(stats(script, "--table topic-tree -T csv"),
              testing::EndsWith("a,1,3,3,0,0\na/b,2,2,2,0,0\nc,1,1,1,0,3\n"));
  EXPECT_THAT(stats(script, "--top 1"), HasSubstr("The busiest 1 of 3."));
}

TEST(Stats, CsvGuardsAgainstFormulas) {
  const std::string out = stats("p connects client_id=@SUM(1); p> PUBLISH topic=-a,b", "-T csv");
  EXPECT_THAT(out, HasSubstr("clients,'@SUM(1),"));
  EXPECT_THAT(out, HasSubstr("topics,\"'-a,b\","));
}

TEST(Stats, JsonIsValidAndTyped) {
  const Outcome outcome =
      run("mqttscope stats samples/violations.pcap --format json | python3 -c \"import json, sys; "
          "d = json.load(sys.stdin); print(d['schema'], type(d['ack_latency'][0]['p50_ms']).__name__)\"");
  EXPECT_EQ(outcome.out, "1 float\n") << outcome.err;
}

TEST(Stats, RefusesAnUnknownTable) { EXPECT_EQ(run("mqttscope stats samples/mqtt31.pcap --table x").status, 2); }

TEST(Distribution, IsExactAndThenWithinItsStatedError) {
  Distribution distribution;
  for (Nanos value = 1; value <= 100; ++value) distribution.add(value * 1001);
  EXPECT_TRUE(distribution.percentiles().exact);
  EXPECT_EQ(distribution.percentiles().p99, 99 * 1001);
  for (Nanos value = 101; value <= 300'000; ++value) distribution.add(value * 1001);
  const Percentiles found = distribution.percentiles();
  EXPECT_FALSE(found.exact);
  EXPECT_NEAR(static_cast<double>(found.p50) / (150'000 * 1001), 1, 0.004);
  EXPECT_NEAR(static_cast<double>(found.p99) / (297'000 * 1001), 1, 0.004);
  EXPECT_EQ(found.max, 300'000 * 1001);
}

}  // namespace
}  // namespace mqttscope::test
