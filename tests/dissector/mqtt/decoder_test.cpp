// Bytes and what they mean, as the standard gives them.
#include "dissector/mqtt/decoder.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "dissector/mqtt/varint.h"
#include "dissector/query/tree/node_text.h"
#include "tests/support/bytes.h"
#include "tests/support/files.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

/// Every field that is a leaf, as "name=value", with no "mqtt." before the names.
std::string leaves(std::string_view hex, Version version) {
  const ByteBuffer bytes = from_hex(hex);
  Tree tree;
  decode(bytes, version, tree);
  std::string text;
  for (std::size_t index = 0; index < tree.size(); ++index) {
    if (tree[index].hidden || tree.end_of(index) > index + 1) continue;
    text.append(text.empty() ? "" : " ").append(info_of(tree[index].field).name.substr(5)).append("=");
    append_field_value(text, tree[index]);
  }
  return text;
}

std::string line_of(std::string_view hex, Version version, std::string_view field) {
  const ByteBuffer bytes = from_hex(hex);
  Tree tree;
  decode(bytes, version, tree);
  const std::size_t index = tree.find(find_field(field).value());
  return index == Tree::no_node ? "" : node_line(tree, index);
}

std::vector<std::string> fields_of(const Talk& talk, const std::string& options) {
  const Scratch scratch;
  return run("mqttscope read -T fields -E separator=/s " + options + ' ' +
             scratch.write("talk", pcap_file(talk.frames())))
      .lines();
}

TEST(Decoder, RemainingLengthAtEveryBoundary) {
  const std::pair<std::string, std::uint32_t> lengths[] = {
      {"00", 0},
      {"7f", 127},
      {"80 01", 128},
      {"c8 01", 200},
      {"c1 02", 321},
      {"e8 07", 1000},
      {"ff 7f", 16'383},
      {"80 80 01", 16'384},
      {"ff ff 7f", 2'097'151},
      {"80 80 80 01", 2'097'152},
      {"ff ff ff 7f", 268'435'455},
  };
  for (const auto& [hex, length] : lengths) {
    const ByteBuffer header = from_hex("30" + hex);
    EXPECT_EQ(decode(header, Version::v311).size, header.size() + length) << hex;
    EXPECT_THAT(leaves("30" + hex, Version::v311) + ' ', HasSubstr(" len=" + std::to_string(length) + ' '));
    ByteBuffer written;
    append_varint(written, length);
    EXPECT_EQ(written, from_hex(hex));
    if (length == 0 || length > 4 * mib) continue;

    // The stream is cut inside the length.
    ByteBuffer rest = from_hex(hex.substr(2) + "0001 'a'");
    rest.resize(header.size() - 2 + length, 'x');
    Talk talk = Talk::connected(Version::v311).client("30" + hex.substr(0, 2)).send(Side::client, rest).client("c0 00");
    const std::vector<SeenRow> packets = talk.dissect().packets();
    ASSERT_EQ(packets.size(), 4U) << hex;
    EXPECT_EQ(packets[2].length, header.size() + length);
  }
}

TEST(Decoder, ConnectWithCredentials) {
  const char* hex = "10 27 0004 4d515454 04 c2 0014 000b 6d7174745f636c69656e74 0004 6d717474 0008 3132333435363738";
  EXPECT_EQ(leaves(hex, Version::v311),
            "msgtype=1 hdr_reserved=0 len=39 proto_len=4 protoname=MQTT ver=4 conflag.uname=1 conflag.passwd=1 "
            "conflag.retain=0 conflag.qos=0 conflag.willflag=0 conflag.cleansess=1 conflag.reserved=0 kalive=20 "
            "clientid_len=11 clientid=mqtt_client username_len=4 username=mqtt passwd_len=8 passwd=12345678");
  EXPECT_EQ(line_of(hex, Version::v311, "mqtt.conflag.passwd"), ".1.. .... = Password: present");
}

TEST(Decoder, ConnackCodesInPlainWords) {
  const char* words[] = {"accepted", "protocol version", "identifier", "unavailable",
                         "password", "authori",          "reserved"};
  for (int code = 0; code <= 6; ++code) {
    const std::string line = line_of("20 02 00 0" + std::to_string(code), Version::v311, "mqtt.conack.val");
    EXPECT_THAT(line, testing::StartsWith("Return Code: " + std::to_string(code)));
    EXPECT_THAT(line, HasSubstr(words[code] + 1));
  }
}

TEST(Decoder, EveryOtherPacketType) {
  const std::tuple<Version, const char*, const char*> packets[] = {
      {Version::v311, "34 07 0001 'a' 0007 'hi'",
       "msgtype=3 dupflag=0 qos=2 retain=0 len=7 topic_len=1 topic=a msgid=7 msg=6869"},
      {Version::v311, "50 02 0007", "msgtype=5 hdr_reserved=0 len=2 msgid=7"},
      {Version::v311, "62 02 0007", "msgtype=6 hdr_reserved=2 len=2 msgid=7"},
      {Version::v311, "70 02 0007", "msgtype=7 hdr_reserved=0 len=2 msgid=7"},
      {Version::v311, "c0 00", "msgtype=12 hdr_reserved=0 len=0"},
      {Version::v311, "d0 00", "msgtype=13 hdr_reserved=0 len=0"},
      {Version::v31, "6a 02 0007", "msgtype=6 dupflag=1 qos=1 retain_reserved=0 len=2 msgid=7"},
      {Version::v311, "90 04 0102 01 80", "msgtype=9 hdr_reserved=0 len=4 msgid=258 suback.qos=1 suback.qos=128"},
      {Version::v311, "a2 05 0001 0001 '#'", "msgtype=10 hdr_reserved=2 len=5 msgid=1 topic_len=1 topic=#"},
      {Version::v5, "20 02 00 01",
       "msgtype=2 hdr_reserved=0 len=2 conack.flags.reserved=0 conack.flags.sp=0 conack.val=1"},
      {Version::v5, "40 03 0007 10", "msgtype=4 hdr_reserved=0 len=3 msgid=7 puback.reason_code=16"},
      {Version::v5, "82 07 0001 00 0001 '+' 2d",
       "msgtype=8 hdr_reserved=2 len=7 msgid=1 property_len=0 topic_len=1 topic=+ subscription_options_reserved=0x00 "
       "subscription_options_retain=2 subscription_options_rap=1 subscription_options_nl=1 subscription_options_qos=1"},
      {Version::v5, "b0 04 0001 00 11",
       "msgtype=11 hdr_reserved=0 len=4 msgid=1 property_len=0 unsuback.reason_code=17"},
      {Version::v5, "e0 01 8e", "msgtype=14 hdr_reserved=0 len=1 disconnect.reason_code=142"},
      {Version::v5, "f0 02 18 00", "msgtype=15 hdr_reserved=0 len=2 auth.reason_code=24 property_len=0"},
  };
  for (const auto& [version, hex, expected] : packets) EXPECT_EQ(leaves(hex, version), expected);
}

TEST(Decoder, All27Properties) {
  const std::tuple<std::string, std::string, const char*> properties[] = {
      {"01 01", "payload_format_indicator", "Payload Format Indicator: 1"},
      {"02 00010000", "message_expiry_interval", "Message Expiry Interval: 65,536"},
      {"03 0003 'a/b'", "content_type", "Content Type: a/b"},
      {"08 0001 'r'", "response_topic", "Response Topic: r"},
      {"09 0002 00ff", "correlation_data", "Correlation Data: 00 ff"},
      {"0b c102", "subscription_identifier", "Subscription Identifier: 321"},
      {"11 0000003c", "session_expiry_interval", "Session Expiry Interval: 60"},
      {"12 0002 'id'", "assigned_client_identifier", "Assigned Client Identifier: id"},
      {"13 001e", "server_keep_alive", "Server Keep Alive: 30"},
      {"15 0005 'SCRAM'", "authentication_method", "Authentication Method: SCRAM"},
      {"16 0002 0102", "authentication_data", "Authentication Data: 01 02"},
      {"17 00", "request_problem_information", "Request Problem Information: "},
      {"18 00000005", "will_delay_interval", "Will Delay Interval: 5"},
      {"19 01", "request_response_information", "Request Response Information: "},
      {"1a 0001 'i'", "response_information", "Response Information: i"},
      {"1c 0001 's'", "server_reference", "Server Reference: s"},
      {"1f 0002 'no'", "reason_string", "Reason String: no"},
      {"21 0014", "receive_maximum", "Receive Maximum: 20"},
      {"22 000a", "topic_alias_maximum", "Topic Alias Maximum: 10"},
      {"23 0102", "topic_alias", "Topic Alias: 258"},
      {"24 01", "max_qos", "Maximum QoS: 1"},
      {"25 00", "retain_available", "Retain Available: "},
      {"26 0001 'k' 0001 'v'", "user_property", "User Property: k = v"},
      {"27 00000200", "maximum_packet_size", "Maximum Packet Size: 512"},
      {"28 01", "wildcard_subscription_available", "Wildcard Subscription Available: "},
      {"29 01", "subscription_identifier_available", "Subscription Identifier Available: "},
      {"2a 00", "shared_subscription_available", "Shared Subscription Available: "},
  };
  static_assert(std::size(properties) == 27);
  EXPECT_EQ(all_properties().size(), 27U);
  for (const auto& [hex, name, line] : properties) {
    const std::size_t size = from_hex(hex).size();
    const std::string packet = fmt::format("e0 {:02x} 00 {:02x} {}", size + 2, size, hex);
    EXPECT_THAT(line_of(packet, Version::v5, "mqtt.property." + name), testing::StartsWith(line));
    EXPECT_TRUE(decode(from_hex(packet), Version::v5).whole()) << name;
  }
}

TEST(Decoder, TheBridgeBitLeavesTheVersionAlone) {
  Talk talk;
  talk.client("10 0d 0004 'MQTT' 84 02 0000 0001 'b'").server("20 02 00 00");
  talk.on("b").client("10 0f 0006 'MQIsdp' 83 02 0000 0001 'c'");
  EXPECT_THAT(fields_of(talk, "-e mqtt.ver -e mqtt.bridge -e mqtt.version"),
              ElementsAre("132 1 3.1.1", "  3.1.1", "131 1 3.1"));
}

TEST(Decoder, AMalformedPacketKeepsItsFieldsAndMarksTheByte) {
  using Kind = Failure::Kind;
  const std::tuple<const char*, Kind, std::uint32_t, const char*> packets[] = {
      {"30 04 0009 'ab'", Kind::overrun, 2, "topic_len=9 undecoded=6162"},
      {"32 03 0001 'a'", Kind::missing, 5, "topic=a"},
      {"30 06 0001 'a' 02 7e 00", Kind::unknown_property, 6, "topic=a property_len=2"},
      {"30 06 0001 'a' 02 23 00", Kind::overrun, 7, "property_id=0x23"},
      {"30 ff ff ff ff 01", Kind::varint_too_long, 1, "msgtype=3"},
      {"c0 01 00", Kind::surplus, 2, "len=1 undecoded=00"},
      {"00 00", Kind::reserved_type, 0, "msgtype=0"},
      {"30 09 0003 'a'", Kind::cut, 4, "topic_len=3 undecoded=61"},
  };
  for (const auto& [hex, kind, offset, kept] : packets) {
    const Failure failure = decode(from_hex(hex), Version::v5).flaws.failure;
    EXPECT_EQ(failure.kind, kind) << hex;
    EXPECT_EQ(failure.offset, offset) << hex;
    EXPECT_THAT(leaves(hex, Version::v5), HasSubstr(kept));
    EXPECT_EQ(line_of(hex, Version::v5, "mqtt.malformed").empty(), kind == Kind::cut) << hex;
  }
}

TEST(Context, EachDirectionHasItsOwnAliases) {
  Talk talk = Talk::connected(Version::v5);
  const char* by_alias = "30 06 0000 03 23 0001";
  talk.client("30 08 0002 'up' 03 23 0001").server("30 0a 0004 'down' 03 23 0001").client(by_alias).server(by_alias);
  talk.client("30 09 0003 'new' 03 23 0001").client(by_alias).server(by_alias).client("30 06 0000 03 23 0002");
  EXPECT_THAT(fields_of(talk, "-e mqtt.topic -e mqtt.unknown_topic_alias"),
              ElementsAre(" ", " ", "up ", "down ", "up ", "down ", "new ", "new ", "down ", " 1"));
}

TEST(Context, EachStepOfQos2LinksToTheOneBeforeWithItsLatency) {
  Talk talk = Talk::connected(Version::v311);
  // The server's own message has the same identifier.
  talk.client("34 05 0001 'a' 0007").server("32 05 0001 'b' 0007").wait(40 * millisecond).server("50 02 0007");
  talk.client("62 02 0007").wait(second).server("70 02 0007").client("40 02 0007");
  const std::vector<std::string> lines = fields_of(talk, "-e frame.number -e mqtt.request_in -e mqtt.latency");
  ASSERT_EQ(lines.size(), 8U);
  EXPECT_THAT(std::vector(lines.begin() + 2, lines.end()),
              ElementsAre("6  ", "7  ", "8 6 0.042000000", "9 8 0.001000000", "10 9 1.001000000", "11 7 1.044000000"));
}

}  // namespace
}  // namespace mqttscope::test
