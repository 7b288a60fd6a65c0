#include "dissector/mqtt/encoder.h"

#include <gmock/gmock.h>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "tests/support/bytes.h"

namespace mqttscope::test {
namespace {

using enum Version;

struct Spelling {
  Version version;
  const char* words;
  const char* expected;
};

TEST(Encoder, WritesTheBytesOfEachType) {
  const std::vector<Spelling> rows = {
      {v31, "CONNECT client_id=a", "10 0f 0006 'MQIsdp' 03 02 003c 0001 'a'"},
      {v311, "connect", "10 12 0004 'MQTT' 04 02 003c 0006 'client'"},
      {v311, "CONNECT password=p username=u client_id=a keep-alive=10 will_topic=w will_qos=1 will_retain clean=0",
       "10 18 0004 'MQTT' 04 ec 000a 0001 'a' 0001 'w' 0000 0001 'u' 0001 'p'"},
      {v5, "CONNECT client_id= will.will_delay=5 will_topic=w will_payload=x session_expiry_interval=0xffffffff",
       "10 1e 0004 'MQTT' 05 06 003c 05 11 ffffffff 0000 05 18 00000005 0001 'w' 0001 'x'"},
      {v311, "CONNACK session_present", "20 02 01 00"},
      {v5, "CONNACK code=0x87 receive_maximum=20 maximum_qos=1", "20 08 00 87 05 21 0014 24 01"},
      {v311, "PUBLISH qos=1 id=7 topic=a/b payload=hi retain", "33 09 0003 'a/b' 0007 'hi'"},
      {v311, R"(PUBLISH qos=2 dup topic=\xc3\xa9\\ payload_hex=00ff)", "3c 09 0003 c3 a9 5c 0001 00 ff"},
      {v5, "PUBLISH topic_alias=2 user_property=k=v=w subscription_id=321",
       "30 12 0000 0f 23 0002 26 0001 'k' 0003 'v=w' 0b c1 02"},
      {v311, "PUBACK id=258", "40 02 0102"},
      {v5, "PUBREC id=1", "50 02 0001"},
      {v5, "PUBREL id=1 code=0x92", "62 03 0001 92"},
      {v5, "PUBCOMP id=1 long", "70 04 0001 00 00"},
      {v311, "SUBSCRIBE id=1 filter=a/# qos=1 filter=b", "82 0c 0001 0003 'a/#' 01 0001 'b' 00"},
      {v5, "SUBSCRIBE filter=a qos=1 no_local filter=b retain_as_published retain_handling=2",
       "82 0b 0001 00 0001 'a' 05 0001 'b' 28"},
      {v311, "SUBACK id=1 code=1 code=0x80", "90 04 0001 01 80"},
      {v311, "UNSUBSCRIBE id=2 filter=a filter=b", "a2 08 0002 0001 'a' 0001 'b'"},
      {v311, "UNSUBACK id=2", "b0 02 0002"},
      {v5, "UNSUBACK id=2", "b0 04 0002 00 00"},
      {v31, "PINGREQ", "c0 00"},
      {v5, "PINGRESP", "d0 00"},
      {v5, "DISCONNECT", "e0 00"},
      {v5, "DISCONNECT code=0x8e", "e0 01 8e"},
      {v5, "AUTH code=0x18", "f0 02 18 00"},
      {v5, "AUTH code=0x18 auth_method=m auth_data_hex=01:02", "f0 0b 18 09 15 0001 'm' 16 0002 01 02"},
      // What the standard forbids.
      {v311, "PUBLISH qos=3 id=0 topic=", "36 04 0000 0000"},
      {v311, "PUBREL flags=0", "60 02 0001"},
      {v311, "PINGREQ remaining_length=200 extra=x", "c0 c8 01 'x'"},
      {v5, "PINGREQ remaining_length_hex=8000", "c0 80 00"},
      {v5, "DISCONNECT topic_alias=0 topic_alias=0 properties_hex=7f", "e0 09 00 07 23 0000 23 0000 7f"},
  };
  for (const Spelling& row : rows)
    EXPECT_EQ(hex(encode(row.words, row.version)), hex(from_hex(row.expected))) << row.words;
}

TEST(Encoder, WritesLongLengthsLeastGroupFirst) {
  EXPECT_EQ(hex(head(encode("PUBLISH payload=" + std::string(997, 'x'), v311), 3)), "30e807");
  EXPECT_EQ(encode("PUBLISH topic=" + std::string(65535, 'x'), v311).size(), 65541);
  EXPECT_THROW(encode("PUBLISH topic=" + std::string(65536, 'x'), v311), InputError);
}

TEST(Encoder, SaysWhatIsWrongWithItsWords) {
  const std::vector<Spelling> rows = {
      {v5, "", "name a packet type"},
      {v5, "publsh", "did you mean PUBLISH?"},
      {v5, "PUBLISH topik=a", "did you mean topic?"},
      {v5, "PUBLISH contenttype=a", "did you mean content_type?"},
      {v5, "CONNECT will_topic=w will.will_dely=1", "did you mean will.will_delay?"},
      {v5, "SUBSCRIBE filter=a nolocal", "did you mean no_local?"},
      {v311, "SUBSCRIBE filter=a no_local", R"(no field "no_local" in 3.1.1)"},
      {v311, "PUBLISH topic_alias=1", "3.1.1 has none"},
      {v5, "PUBLISH qos=4", "qos takes a number from 0 to 3"},
      {v5, "PUBACK id=-1", "id takes a number from 0 to 65535"},
      {v5, "PUBLISH id=1", "add qos=1"},
      {v5, "PUBLISH topic=a topic=b", "one topic only"},
      {v5, "PUBLISH topic", "topic needs a value"},
      {v5, R"(PUBLISH topic=\x1)", R"(\xNN)"},
      {v5, "PUBLISH payload_hex=123", "not a pair of hex digits"},
      {v5, "PUBLISH user_property=k", "needs two parts"},
      {v5, "SUBSCRIBE qos=1 filter=a", "must follow the filter"},
      {v5, "CONNECT will_payload=x", "needs a will_topic"},
  };
  for (const Spelling& row : rows) {
    try {
      ADD_FAILURE() << row.words << " gave " << hex(encode(row.words, row.version));
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), testing::HasSubstr(row.expected));
    }
  }
}

}  // namespace
}  // namespace mqttscope::test
