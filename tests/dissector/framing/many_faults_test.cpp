// The limit on searching for the ends of faulty packets must spare a sender that merely has many.
#include <gmock/gmock.h>

#include "tests/support/bytes.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

TEST(ManyFaults, AreAllReadWhileGoodPacketsPartThem) {
  ByteBuffer bytes;
  for (int count = 0; count < 5000; ++count) append(bytes, from_hex("c1 00  e1 00  30 04 0001 't' 'x'"));
  const Totals totals = Talk::connected(Version::v311).send(Side::client, bytes).dissect().totals;
  EXPECT_EQ(totals.packets, 5002U);
  EXPECT_EQ(totals.skipped_bytes, 0U);
}

}  // namespace
}  // namespace mqttscope::test
