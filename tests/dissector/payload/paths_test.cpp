// Values of payloads in filters and in printed fields.
#include "tests/dissector/payload/support.h"
#include "tests/support/files.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Payload reading() {
  return Payload(R"({"temp":30.5,"id":18446744073709551615,"low":-4,"on":true,"none":null,"unit":"°C","rssi":"-71",)"
                 R"("a]\"b":1,"list":[{"v":1},{"v":7}],"7":"seven","flags":6,"":0})");
}

TEST(PayloadFilters, TheseHold) {
  for (const char* filter : {
           R"(json["temp"] > 30)",
           R"(payload[ "temp" ] == 30.5)",
           "json.temp in {29..31}",
           "30 < json.temp",
           "json.temp == 3.05e+1 and json.low == -4E+0",
           "json.temp * 1.8 + 32 > 86",
           "json.low == -4",
           "json.low < -3.5e0",
           "json.id == 18446744073709551615",
           "json.id != 18446744073709551614",
           "json.on == true",
           "json.none == null",
           "json.none",
           R"(json.unit == "°C")",
           R"(upper(json.unit) contains "C")",
           R"(json.unit matches "c$")",
           "json.rssi < -70",
           R"(json["a]\"b"] == 1)",
           "json.list[1].v == 7",
           R"(json["list"][-1]["v"] == 7)",
           R"(json.list[*]["v"] == 7)",
           R"(all json.list[*]["v"] > 0)",
           "len(json.list) == 2",
           "count(json.list[*]) == 2",
           "json[7] == \"seven\"",
           "json.flags & 0x02",
           "json.flags > mqtt.qos",
           "mqtt.msgtype < json.flags",
           R"(json contains "seven")",
           "json.unit != 3",
           "json.unit[0:2] == c2:b0",
           "mqtt.msg_value == 7",
           "json",
           "not cbor",
           R"(json[""] == 0)",
       }) {
    EXPECT_TRUE(reading().matches(filter)) << filter;
  }
}

TEST(PayloadFilters, TheseDoNot) {
  for (const char* filter :
       {"json.temp > 31", "json.missing != 1", "json.unit > 0", "json.unit <= 0", "json.list == 2", "json.none == 0",
        "json.list[2]", "json.temp.more", R"(json.temp matches "")", "len(json.temp) >= 0", "json.flags & 1",
        "json.temp / 0 > 0", "cbor.temp > 0", R"(all json.list[*]["v"] > 1)", R"(json.list["0"])"}) {
    EXPECT_FALSE(reading().matches(filter)) << filter;
  }
}

TEST(PayloadFilters, APlainPayloadIsAValueToo) {
  EXPECT_TRUE(Payload("21.5\n").matches("payload > 21"));
  EXPECT_TRUE(Payload(std::string_view("ON\0", 3)).matches(R"(payload == "ON")"));
  EXPECT_FALSE(Payload("21.5 C").matches("payload > 21"));
}

TEST(PayloadFilters, MistakesAreExplained) {
  for (const auto& [filter, words] : std::vector<std::pair<std::string, std::string>>{
           {"json[temp] > 3", "a key needs double quotes"},
           {"json.state == on", "text needs double quotes"},
           {R"(mqtt.msg["a"])", "a key can follow only"},
           {R"(json["a" > 3)", "a ] should follow"},
           {"json.a == ip.src", "is an address"},
           {"sparkplug.sequence > 1", "is not a field"},
       }) {
    const std::string text = filter;
    EXPECT_THAT([&] { Filter::compile(text); }, testing::ThrowsMessage<FilterError>(HasSubstr(words)));
  }
}

TEST(PayloadFilters, EveryNodeGivesAFilterThatFindsIt) {
  for (const Payload& payload : {reading(), Payload::hex("a3 62'ok' f97e00 01 42 00ff 61'f' fa41a8cccd")}) {
    payload.visit([](const Row& row, const Tree& tree) {
      for (std::size_t node = 0; node < tree.size(); ++node) {
        EXPECT_TRUE(Filter::compile(filter_for(tree, node)).matches(row)) << filter_for(tree, node);
      }
    });
  }
}

TEST(PayloadCommands, ReadPrintsValuesOfTheSample) {
  const std::string read = "mqttscope read samples/payloads.pcap ";
  EXPECT_THAT(run(read + R"(-Y 'json["temp"] > 33.5' -T fields -e mqtt.topic -e json.temp)").lines(),
              ElementsAre("plant/oven-1/climate\t34", "plant/oven-1/climate\t33.6"));
  EXPECT_THAT(run(read + "-Y cbor -T ndjson -e payload -e 'cbor.alarms[*]'").lines(),
              ElementsAre(R"({"payload":{"pump":"P-7","running":true,"bar":2.5,"alarms":["filter","seal"]},)"
                          R"("cbor[\"alarms\"][*]":["filter","seal"]})"));
  EXPECT_THAT(run(read + "-Y mqtt.msg_compression -Vx").out,
              testing::AllOf(HasSubstr("Compressed with: gzip"), HasSubstr("z1-13"), HasSubstr("Inflated:\n0000  7b")));
  EXPECT_THAT(run(read + "-Y msgpack -T ndjson").out, testing::Not(HasSubstr("msgpack")));
}

TEST(PayloadCommands, ADescriptorSetAloneNamesTheFields) {
  const Outcome outcome =
      run("mqttscope read samples/payloads.pcap --proto <(protoc -I samples -o /dev/stdout plant.proto) "
          "-Y 'protobuf.state == \"RUNNING\"' -T fields -e protobuf.spectrum");
  EXPECT_EQ(outcome.out, "[3,-7,12]\n") << outcome.err;
}

TEST(PayloadCommands, TextIsNoFormulaInCsv) {
  const Scratch scratch;
  Talk talk = Talk::connected(Version::v311).client(R"(30 14 0001 't' '{"a":"=1","b":-1}')");
  const std::string path = scratch.write("a.pcap", pcap_file(talk.frames()));
  EXPECT_THAT(run("mqttscope read -Y json -T csv -E header=n -e json.a -e json.b " + path).lines(),
              ElementsAre("'=1,-1"));
}

TEST(PayloadCommands, AWillIsDecodedToo) {
  EXPECT_THAT(run(R"(mqttscope encode CONNECT will_topic=w 'will_payload={"up":false}' | mqttscope decode)").out,
              HasSubstr("up: false"));
}

}  // namespace
}  // namespace mqttscope::test
