// The formats that describe themselves, how they are recognised, and where decoding stops.
#include "tests/dissector/payload/support.h"
#include "tests/support/dice.h"
#include "tests/support/files.h"

namespace mqttscope::test {
namespace {

using testing::HasSubstr;

std::string output_of(const std::string& command) { return run(command).out; }

TEST(Payloads, WhatOtherEncodersWriteIsRecognisedAndReadBack) {
  const Outcome values = run("/usr/bin/python3 tests/dissector/payload/random_values.py");
  ASSERT_EQ(values.lines().size(), 200) << values.err;
  const std::vector<std::string> formats{"json", "cbor", "msgpack", "json", "cbor"};
  const std::vector<std::string> compressions{"", "", "", "gzip", "zlib"};
  for (const std::string& line : values.lines()) {
    const std::vector<std::string> cells = split(line, '\t');
    for (std::size_t index = 0; index < formats.size(); ++index) {
      const Payload payload = Payload::hex(cells[index + 1]);
      ASSERT_EQ(payload[formats[index]], cells[0]) << cells[index + 1];
      ASSERT_EQ(payload["mqtt.msg_compression"], compressions[index]);
      ASSERT_EQ(payload["mqtt.msg_error"], "");
    }
  }
}

TEST(Payloads, EachValueKnowsItsBytes) {
  const Payload json(R"({"a": [1, {"b":"x\n"}] })");
  EXPECT_EQ(json.place_of("json.a"), R"("a": [1, {"b":"x\n"}])");
  EXPECT_EQ(json.place_of("json.a.0"), "1");
  EXPECT_EQ(json.place_of("json.a.1.b"), R"("b":"x\n")");
  EXPECT_EQ(Payload::hex("a2 61'a' 18 2a 61'b' f5").place_of("cbor.a"), "aa\x18*");
  EXPECT_EQ(Payload(output_of(R"(printf '{"a":1,"b":22}' | gzip)")).place_of("json.b"), R"("b":22)");
}

TEST(Payloads, JsonAsDevicesSendIt) {
  EXPECT_EQ(Payload(std::string_view("\xef\xbb\xbf{\"t\":1}\r\n\0", 13))["json.t"], "1");
  EXPECT_EQ(Payload(R"({"t":NaN,"u":-Infinity})")["json[*]"], "nan,-inf");
  EXPECT_EQ(Payload(R"({"t":NaN})")["json"], R"({"t":null})");
  EXPECT_EQ(Payload(R"({"t":"\ud83c!","u":1e999})")["json[*]"], "\ufffd!,1e999");
  EXPECT_EQ(Payload(R"({"t":1,"t":2})")["json.t"], "1,2");
  EXPECT_EQ(Payload(R"({"t":nan,"u":-inf,"v":100000.0,"w":0.0001})")["json[*]"], "nan,-inf,100000,0.0001");
}

TEST(Payloads, TextMayBePaddedToItsBuffer) {
  EXPECT_TRUE(Payload::hex("'21.5' 000000000000").matches("payload > 21"));
  EXPECT_EQ(Payload::hex("3132 0000")["mqtt.msg_format"], "bytes");
  EXPECT_EQ(Payload::hex("31 000000000000000000")["mqtt.msg_format"], "bytes");
}

TEST(Payloads, OldMessagePackSendsBytesAsStrings) {
  EXPECT_EQ(Payload::hex("82 a2'id' 07 a3'raw' a3 fffe01")["msgpack"], R"({"id":7,"raw":"fffe01"})");
}

TEST(Payloads, BrokenJsonKeepsItsStartAndSaysWhereItFails) {
  const Payload payload(R"({"temp":21.5,"door":shut})");
  EXPECT_EQ(payload["json.temp"], "21.5");
  EXPECT_EQ(payload["mqtt.msg_error"], "as JSON, it fails at its byte 20: a value should start here");
  EXPECT_EQ(payload.place_of("mqtt.msg_error"), "s");
  for (const char* text : {"[INFO] started", "{placeholder}", "\"quoted\" words", "[1] first", "21.5", "on"}) {
    EXPECT_EQ(Payload(text)["mqtt.msg_format"], "text") << text;
    EXPECT_EQ(Payload(text)["mqtt.msg_error"], "") << text;
  }
}

TEST(Payloads, AValueThatTheCaptureCutIsNotInvented) {
  const Payload payload = Payload(R"({"a":1,"temp":215})").cut(2);
  EXPECT_EQ(payload["json"], R"({"a":1})");
  EXPECT_EQ(payload["mqtt.msg_error"], "the capture holds only its start");
  EXPECT_FALSE(Payload("215").cut(1).matches("payload > 0"));
  EXPECT_EQ(Payload::hex("a2 62'ok' 01 61'b' 19 0102").cut(1)["cbor"], R"({"ok":1})");
}

TEST(Payloads, TheCornersOfCborAndMessagePack) {
  const auto cbor = [](const char* digits) { return Payload::hex(digits).as("cbor")["cbor"]; };
  EXPECT_EQ(cbor("9f f93e00 f90001 f9c400 fa41a8cccd ff"), "[1.5,5.960464477539063e-08,-4,21.1]");
  EXPECT_EQ(cbor("bf 7f 61'a' 62'bc' ff 5f 41 01 41 02 ff ff"), R"({"abc":"0102"})");
  EXPECT_EQ(cbor("d9d9f7 81 a2 21 61'n' 02 c1 1a 514b67b0"), R"([{"-2":"n","2":1363896240}])");
  EXPECT_EQ(cbor("a1 820102 f7"), R"({"[1,2]":null})");
  EXPECT_THAT(Payload::hex("81 1c").as("cbor")["mqtt.msg_error"], HasSubstr("byte 1: no item starts"));
  EXPECT_THAT(Payload::hex("9b ffffffffffffffff").as("cbor")["mqtt.msg_error"], HasSubstr("ends inside"));
  EXPECT_EQ(
      Payload::hex("95 d6ff 00000064 d7ff 7735940000000002 c7 01 05 aa c4 01 bb ca41a8cccd").as("msgpack")["msgpack"],
      R"([100,2.5,"aa","bb",21.1])");
}

TEST(Payloads, TheUserOverrulesContentTypeWhichOverrulesTheContent) {
  EXPECT_EQ(Payload::hex("18 2a")["mqtt.msg_format"], "bytes");
  EXPECT_EQ(Payload::hex("18 2a").typed("Application/SenML+CBOR; v=1")["cbor"], "42");
  EXPECT_EQ(Payload("7").typed("application/json")["json"], "7");
  EXPECT_EQ(Payload("7").typed("application/json").as("a/+=msgpack")["msgpack"], "55");
  EXPECT_EQ(Payload("7").as("#=msgpack").as("a/#=text").as("b=cbor")["mqtt.msg_decoded_as"], "text");
  EXPECT_EQ(Payload("{}")["mqtt.msg_decoded_as"], "");
  EXPECT_EQ(Payload("").typed("application/json")["mqtt.msg_error"], "");
  EXPECT_THAT(Payload("hello").typed("application/json")["mqtt.msg_error"], HasSubstr("as JSON"));
}

TEST(Payloads, RandomBytesSeldomPassAsAFormat) {
  Dice dice(1);
  int guessed = 0;
  for (int count = 0; count < 20'000; ++count) {
    const std::string format = Payload(dice.bytes(dice.between(2, 40)))["mqtt.msg_format"];
    guessed += format != "bytes" && format != "text" ? 1 : 0;
  }
  EXPECT_LT(guessed, 40);
}

TEST(Payloads, PicturesGiveTheirTypeAndSize) {
  EXPECT_EQ(Payload::hex("ffd8 ffe0 0004 0000 ffc4 0002 ffc2 0011 08 01e0 0280").preview(), "JPEG image, 640 × 480");
  EXPECT_EQ(Payload::hex("'GIF89a' 2000 1000 f7")["image.height"], "16");
  EXPECT_EQ(Payload::hex("'RIFF' 00000000 'WEBPVP8X' 0a000000 00000000 7f0200 df0100").preview(),
            "WebP image, 640 × 480");
  EXPECT_EQ(Payload("BMW is parked")["mqtt.msg_format"], "text");
}

TEST(PayloadLimits, DeepNestingStopsWithAMessage) {
  const auto repeated = [](char letter) { return Payload(std::string(1'000'000, letter)); };
  for (const Payload& payload : {repeated('['), repeated('\x81'), repeated('\x91').as("msgpack"), repeated('\xa1')}) {
    EXPECT_EQ(payload["mqtt.msg_error"], "it is nested more than 100 levels deep, which is the limit");
  }
  EXPECT_EQ(Payload(std::string(100, '[') + std::string(100, ']'))["mqtt.msg_error"], "");
  EXPECT_THAT(repeated('\xc1').as("cbor")["mqtt.msg_error"], HasSubstr("ends inside"));
}

TEST(PayloadLimits, BombsStopWithAMessage) {
  EXPECT_EQ(Payload(output_of("head -c 40M /dev/zero | gzip -1")).within(256 * mib)["mqtt.msg_error"],
            "it inflates to more than the limit of 32 MiB");
  Payload zeros(output_of("(echo '['; yes 0, | head -n 600000) | gzip"));
  EXPECT_EQ(zeros.within(16 * mib)["mqtt.msg_error"], "it holds more than 65,536 values, which is the limit");
}

TEST(Payloads, DamagedCompressionGivesNoValues) {
  std::string bytes = output_of(R"(printf '{"a":1}' | gzip)");
  EXPECT_EQ(Payload(bytes + bytes)["mqtt.msg_error"], "as JSON, it fails at its byte 7: more follows the value");
  bytes[bytes.size() - 6] ^= 1;
  EXPECT_EQ(Payload(bytes)["json"], "");
  EXPECT_THAT(Payload(bytes)["mqtt.msg_error"], HasSubstr("gzip stream is damaged"));
  // The first two letters are a header of zlib.
  EXPECT_EQ(Payload("x^2 + y^2")["payload"], "x^2 + y^2");
}

TEST(Payloads, APreviewIsOneSafeLine) {
  EXPECT_EQ(Payload::hex("a1 62'ok' 63 1b '[H'").preview(), R"(CBOR {"ok":"\u001b[H"})");
  EXPECT_EQ(Payload(output_of("printf hello | gzip")).preview(), "gzip hello");
  EXPECT_EQ(Payload::hex("00 01 02").preview(), "00 01 02");
  EXPECT_THAT(Payload("\x99\x7f\x7f" + std::string(1000, '\1')).preview(), testing::StartsWith("99 7f 7f 01"));
}

}  // namespace
}  // namespace mqttscope::test
