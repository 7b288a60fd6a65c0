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

}  // namespace
}  // namespace mqttscope::test
