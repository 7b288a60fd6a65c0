// Captures that are made to exhaust a reader, each read within 1 GiB of memory and 10 s of processor time.
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "tests/support/files.h"

namespace mqttscope::test {
namespace {

using testing::HasSubstr;

class Limits : public testing::Test {
 protected:
  void build(const std::string& name) const {
    ASSERT_EQ(run("python3 -B tests/app/hostile_captures.py " + name + ' ' + path).status, 0);
  }
  /// The kernel ends a program that takes too long, and refuses it more memory.
  Outcome capped(const std::string& arguments) const {
    return run("set -o pipefail; ulimit -v 1048576 -t 10; mqttscope " + arguments + ' ' + path + " | tail -c 1M");
  }
  /// The report of `validate`, once the other commands have got through too.
  nlohmann::json survive(const std::string& name) const {
    build(name);
    for (const char* command : {"read", "diagnose", "stats"}) {
      const Outcome outcome = capped(command);
      EXPECT_EQ(outcome.status, 0) << command << ": " << outcome.err;
    }
    const Outcome outcome = capped("validate --format ndjson");
    EXPECT_NE(outcome.status, 2) << outcome.err;
    return nlohmann::json::parse(outcome.out);
  }

  const Scratch scratch;
  const std::string path = scratch.path("hostile.pcap");
};

TEST_F(Limits, TheLargestLegalPublishIsReadWhole) {
  const nlohmann::json report = survive("largest_publish");
  EXPECT_EQ(report["verdict"], "pass");
  EXPECT_EQ(report["findings"].size(), 0);
  EXPECT_EQ(capped("read -Y 'mqtt.msg[-1] == 00' -T fields -e mqtt.size -e mqtt.incomplete").out, "268435460\t\n");
}

TEST_F(Limits, ThousandsOfConnectionsDeclareTheLargestPacket) {
  const nlohmann::json report = survive("declared_giants");
  EXPECT_EQ(report["packets"], 15'000);
  EXPECT_EQ(report["unchecked"]["unbuffered_packets"], 0);
}

TEST_F(Limits, PacketsThatFindNoRoomCountAsUnchecked) {
  build("fed_giants");
  const nlohmann::json report = nlohmann::json::parse(capped("validate --format ndjson").out);
  EXPECT_EQ(report["verdict"], "pass");
  EXPECT_EQ(report["packets"], 6000);
  EXPECT_GT(report["unchecked"]["unbuffered_packets"], 1000);
  EXPECT_THAT(report["findings"].dump(), HasSubstr("the limit of 384 MiB"));
}

TEST_F(Limits, AHundredThousandHolesOfOneByte) {
  for (const char* name : {"acknowledged_holes", "open_holes"}) {
    const nlohmann::json report = survive(name);
    EXPECT_EQ(report["unchecked"]["lost_bytes"], 100'000) << name;
    EXPECT_EQ(report["packets"], 2) << name;
    EXPECT_EQ(report["verdict"], "pass") << name;
  }
}

TEST_F(Limits, ASynFloodDoesNotPushOutARealClient) {
  const nlohmann::json report = survive("syn_flood");
  EXPECT_EQ(report["packets"], 3);
  EXPECT_EQ(report["connections"], 1);
  EXPECT_EQ(report["findings"].size(), 0);
}

TEST_F(Limits, TopicsThirtyThousandLevelsDeep) {
  const nlohmann::json report = survive("deep_topics");
  EXPECT_EQ(report["packets"], 282);
  EXPECT_EQ(report["verdict"], "pass");
  EXPECT_EQ(capped("read --topic '+/a/#' -Y mqtt.msg -T fields -e mqtt.msg").lines().size(), 200);
}

TEST_F(Limits, KeysThatCollide) {
  EXPECT_EQ(survive("colliding_keys")["connections"], 30'000);
  EXPECT_EQ(survive("colliding_topics")["packets"], 65'538);
}

TEST_F(Limits, TunnelsPastTheLimitCountAsUnchecked) {
  const nlohmann::json report = survive("deep_tunnels");
  EXPECT_EQ(report["verdict"], "unchecked");
  EXPECT_EQ(report["unchecked"]["too_deep_frames"], 5);
  EXPECT_THAT(report["findings"].dump(), HasSubstr("the limit of 32 headers"));
}

}  // namespace
}  // namespace mqttscope::test
