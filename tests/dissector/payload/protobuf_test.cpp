// Protobuf as protoc writes it, with and without its descriptor set.
#include "tests/dissector/payload/support.h"
#include "tests/support/files.h"

namespace mqttscope::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr std::string_view definitions = R"(
  syntax = "proto3";
  package lab;
  enum Mode { OFF = 0; ON = 1; }
  message Scalars {
    double a = 1; float b = 2; int64 c = 3; uint64 d = 4; int32 e = 5; fixed64 f = 6; fixed32 g = 7; bool h = 8;
    string i = 9; bytes j = 10; uint32 k = 11; Mode l = 12; sfixed32 m = 13; sfixed64 n = 14; sint32 o = 15;
    sint64 p = 16;
  }
  message Tree {
    message Leaf { string name = 1; float weight = 2; }
    Leaf leaf = 1; repeated Tree trees = 2; repeated sint32 steps = 3; map<string, int32> counts = 4;
    map<int32, Leaf> slots = 5;
  })";

class Protobuf : public testing::Test {
 protected:
  void SetUp() override {
    scratch.write("lab.proto", definitions);
    ASSERT_EQ(protoc("-o lab.desc").status, 0);
  }
  Outcome protoc(const std::string& options, const std::string& input = "") const {
    return run("cd " + scratch.path() + "; echo " + shell_word(input) + " | protoc " + options + " lab.proto");
  }
  Payload bare(const std::string& type, const std::string& text) const {
    return Payload(protoc("--encode=lab." + type, text).out);
  }
  Payload described(const std::string& type, const std::string& text) const {
    Payload payload = bare(type, text);
    payload.choices->add_descriptor_set(scratch.path("lab.desc"));
    return payload;
  }

  Scratch scratch;
};

TEST_F(Protobuf, EveryScalarType) {
  const Payload payload = described("Scalars", R"(a: -2.5 b: 21.1 c: -3 d: 18446744073709551615 e: -5 f: 6 g: 7 h: true
      i: "text" j: "\001\377" k: 4000000000 l: ON m: -13 n: -14 o: -15 p: -9223372036854775808)")
                              .as("a/b=protobuf:Scalars");
  EXPECT_EQ(payload["protobuf"], R"({"a":-2.5,"b":21.1,"c":-3,"d":18446744073709551615,"e":-5,"f":6,"g":7,"h":true,)"
                                 R"("i":"text","j":"01ff","k":4000000000,"l":"ON","m":-13,"n":-14,"o":-15,)"
                                 R"("p":-9223372036854775808})");
  EXPECT_EQ(payload.place_of("protobuf.i"), "\x4a\x04text");
}

TEST_F(Protobuf, MessagesListsAndMaps) {
  const Payload payload = described("Tree", R"(leaf { name: "x" } trees { steps: 1 } trees { } steps: [1, -2]
      counts { key: "a" value: 0 } slots { key: -4 value { weight: 1.5 } })");
  EXPECT_EQ(payload["protobuf"], R"({"leaf":{"name":"x"},"trees":[{"steps":[1]},{}],"steps":[1,-2],)"
                                 R"("counts":{"a":0},"slots":{"-4":{"weight":1.5}}})");
  EXPECT_THAT(payload.preview(), testing::StartsWith(R"(Protobuf {"leaf":{"name":"x"})"));
}

TEST_F(Protobuf, ContentTypeMayNameTheMessage) {
  for (const char* type : {"application/x-protobuf; messageType=\"lab.Scalars\"", "lab.Scalars"}) {
    EXPECT_EQ(described("Tree.Leaf", "weight: 2").typed(type)["protobuf"], R"({"b":2})");
  }
  EXPECT_EQ(described("Tree.Leaf", "weight: 2").typed("application/protobuf")["protobuf"], R"({"weight":2})");
}

TEST_F(Protobuf, WithNoSchemaFieldsGoByTheirNumbers) {
  const Payload payload = bare("Tree", R"(leaf { name: "mill-3" weight: 4.2 } trees { leaf { name: "a" } } trees { })");
  EXPECT_EQ(payload["protobuf"], R"({"1":{"1":"mill-3","2":4.2},"2":[{"1":{"1":"a"}},""]})");
  EXPECT_TRUE(payload.matches("protobuf[1][2] > 4"));
}

TEST_F(Protobuf, DeepNestingStopsWithAMessage) {
  ByteBuffer bytes = from_hex("18 01");
  for (int level = 0; level < 300; ++level) {
    ByteBuffer outer{0x12};
    append_varint(outer, static_cast<std::uint32_t>(bytes.size()));
    bytes.insert(bytes.begin(), outer.begin(), outer.end());
  }
  EXPECT_THAT(Payload(bytes)["mqtt.msg_error"], HasSubstr("nested more than 100 levels"));
}

TEST_F(Protobuf, MistakesInTheChoicesAreExplained) {
  PayloadChoices choices;
  const auto refused = [](const char* words) { return ThrowsMessage<InputError>(HasSubstr(words)); };
  EXPECT_THAT([&] { choices.add("a=protobuf:Tree"); }, refused("needs a descriptor set"));
  EXPECT_THAT([&] { choices.add_descriptor_set(scratch.path("lab.proto")); }, refused("compile it with: protoc"));
  EXPECT_THAT([&] { choices.add_descriptor_set(source_path("samples/mqtt31.pcap")); }, refused("not a protobuf"));
  choices.add_descriptor_set(scratch.path("lab.desc"));
  EXPECT_THAT([&] { choices.add("a=protobuf:lab.Tre"); }, refused("did you mean lab.Tree"));
  EXPECT_THAT([&] { choices.add("a/#/b=json"); }, refused("whole levels"));
  EXPECT_THAT([&] { choices.add("a=xml"); }, refused("is not one of bytes, text, json"));
}

}  // namespace
}  // namespace mqttscope::test
