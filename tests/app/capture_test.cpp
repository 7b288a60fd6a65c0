// `capture`, against a real broker in a network of its own.
#include <gmock/gmock.h>

#include "tests/support/files.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr int skipped = 77;

TEST(Capture, ShowsAllThatPassedBeforeItWasStopped) {
  for (const std::string interface : {"lo", "any"}) {
    const Outcome outcome =
        run("tests/app/capture_live stop -i " + interface + " -T fields -e mqtt.client -e mqtt.msgtype -e mqtt.topic");
    if (outcome.status == skipped) GTEST_SKIP() << outcome.err;
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.lines(),
                ElementsAre("pump\t1\t", "pump\t2\t", "pump\t3\tplant/flow", "pump\t4\t", "pump\t14\t"));
    EXPECT_THAT(outcome.err, HasSubstr("5 MQTT packets"));
  }
}

TEST(Capture, AFilterAndACountEndItByThemselves) {
  const Outcome outcome = run("tests/app/capture_live count -i lo -f 'tcp dst port 1883' -c 2");
  if (outcome.status == skipped) GTEST_SKIP() << outcome.err;
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.lines(), ElementsAre(HasSubstr("CONNECT"), HasSubstr("plant/flow")));
}

TEST(Capture, AWrongInterfaceOrFilterIsExplained) {
  const std::pair<std::string, const char*> mistakes[] = {{"-i absent0", "mqttscope interfaces"},
                                                          {"-i lo -f 'mqtt.qos == 1'", "pcap syntax"}};
  for (const auto& [arguments, words] : mistakes) {
    const Outcome outcome = run("tests/app/capture_live count " + arguments);
    if (outcome.status == skipped) GTEST_SKIP() << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr(words));
  }
}

}  // namespace
}  // namespace mqttscope::test
