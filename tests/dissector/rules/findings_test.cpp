#include "tests/support/matchers.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;

TEST(QosRules, PubrelNeedsItsReservedBit) {
  auto talk = Talk::connected(Version::v311).client("34 05 0001 61 0007").server("50 02 0007").client("60 02 0007");
  EXPECT_THAT(talk.findings(), ElementsAre(Breach("MQTT-3.6.1-1", Side::client, 0)));
}

}  // namespace
}  // namespace mqttscope::test
