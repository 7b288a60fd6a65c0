// `read`, as a user runs it.
#include <gmock/gmock.h>

#include "tests/support/files.h"
#include "tests/support/reference_talk.h"

namespace mqttscope::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class Read : public testing::Test {
 protected:
  /// The script finds the reference conversation in $file, and runs in a scratch folder.
  Outcome script(const std::string& text) const { return run("cd " + scratch.path() + "; file=talk.pcap; " + text); }

  static void expect_refusal(const Outcome& outcome, const std::string& words) {
    EXPECT_EQ(outcome.status, 2) << words;
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(split(outcome.err, '\n'), ElementsAre(HasSubstr(words), ""));
  }

  const Scratch scratch;
  const std::string path = scratch.write("talk.pcap", pcap_file(reference_talk().frames()));
};

TEST_F(Read, EveryCommandSaysWhereALimitLeftItsFilterUndecided) {
  const std::string deep = "[1," + std::string(120, '[');
  scratch.write("deep.pcap",
                pcap_file(Talk::connected(Version::v311).client("30 7e 0001 't' '" + deep + "'").frames()));
  for (const std::string command : {"read", "stats", "trace", "export -w out.pcapng"}) {
    EXPECT_THAT(script("mqttscope " + command + " deep.pcap -Y 'not json[2] == 5'").err,
                HasSubstr("the filter could not be decided for 1 packet, which it leaves out: the payload is nested "
                          "more than 100 levels deep"))
        << command;
  }
  EXPECT_EQ(script("mqttscope read deep.pcap -Y 'json[0] == 5' -Y 'json[2] == 5'").err, "");
  for (const std::string format : {"fields", "csv", "json"}) {
    EXPECT_THAT(script("mqttscope read deep.pcap -e 'json[*]' -T " + format).err,
                HasSubstr("values may be missing from the fields of 1 packet"))
        << format;
  }
  EXPECT_EQ(script("mqttscope read deep.pcap -e 'json[0]' -T fields").err, "");
}

TEST_F(Read, OneLineAPacket) {
  const Outcome outcome = script("mqttscope read $file");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.err, "");
  EXPECT_THAT(outcome.lines(),
              ElementsAre(HasSubstr("CONNECT v3.1.1 client=\"c\""), HasSubstr("CONNACK"),
                          AllOf(HasSubstr(" 7    0.006000  10.0.0.2:20000 → 10.0.0.1:1883"), HasSubstr("PUBLISH"),
                                HasSubstr("a/b"), HasSubstr("hello")),
                          HasSubstr("PUBACK"), HasSubstr("PINGREQ"), HasSubstr("PINGRESP"), HasSubstr("DISCONNECT")));
}

TEST_F(Read, TheTreeAndTheBytesOfASplitPacket) {
  EXPECT_THAT(script("mqttscope read $file -V").out,
              AllOf(HasSubstr("Internet Protocol Version 4: 10.0.0.2 → 10.0.0.1"), HasSubstr("segments: 2]"),
                    HasSubstr(".... .01. = QoS: 1"), HasSubstr("4-6      Topic: a/b")));
  EXPECT_THAT(script("mqttscope read $file -x").out,
              AllOf(HasSubstr("0000  32 0c 00 03 61 2f 62 00 01 68 65 6c 6c 6f"), HasSubstr("2...a/b..hello")));
}

TEST_F(Read, FieldsAndTheirSettings) {
  const std::pair<std::string, const char*> settings[] = {
      {"", "4\t20000,1883\t0x02\n5\t1883,20000\t\n"},
      {"-E header=y -E occurrence=f", "frame.number\ttcp.port\tmqtt.conflags\n4\t20000\t0x02\n5\t1883\t\n"},
      {"-E separator=, -E quote=d -E occurrence=l", "\"4\",\"1883\",\"0x02\"\n\"5\",\"20000\",\n"},
      {"-E aggregator=/s -E bom=y", "\ufeff4\t20000 1883\t0x02\n5\t1883 20000\t\n"},
  };
  for (const auto& [setting, expected] : settings) {
    EXPECT_EQ(
        script("mqttscope read -n -r $file -c 2 -T fields -e frame.number -e tcp.port -e mqtt.conflags " + setting).out,
        expected);
  }
}

TEST_F(Read, StandardInputAndPipesReadLikeAFile) {
  const std::string expected = script("mqttscope read $file").out;
  for (const char* line : {"mqttscope read - <$file", "gzip <$file | mqttscope read -", "mqttscope read <(cat $file)",
                           "dd bs=1 status=none <$file | mqttscope read -r -"}) {
    const Outcome outcome = script(line);
    EXPECT_EQ(outcome.out, expected) << line;
    EXPECT_EQ(outcome.err, "") << line;
  }
}

TEST_F(Read, APipeIsShownAsItsDataArrives) {
  const Frames frames = reference_talk().frames();
  scratch.write("late.pcap", pcap_file({frames.begin() + 5, frames.begin() + 10}));
  // The writer keeps its end open until the PINGRESP is shown.
  for (const std::string writer : {"cat $file", "zstd <$file", "cat late.pcap"}) {
    const Outcome outcome = script(": >shown; { " + writer +
                                   "; for _ in {1..400}; do grep -q PINGRESP shown && break; sleep 0.05; done;"
                                   " cp shown in_time; } | mqttscope read - >shown; cat in_time");
    EXPECT_THAT(outcome.out, HasSubstr("PINGRESP")) << writer;
  }
}

TEST_F(Read, AClosedPipeEndsItQuietlyAndAFullDiskDoesNot) {
  Talk talk = Talk::connected(Version::v311);
  for (int count = 0; count < 2000; ++count) talk.client("c0 00").server("d0 00");
  scratch.write("long.pcap", pcap_file(talk.frames()));
  const Outcome closed = script("set -o pipefail; mqttscope read -V long.pcap | head -n 1");
  EXPECT_EQ(closed.status, 0);
  EXPECT_EQ(closed.err, "");
  expect_refusal(script("mqttscope read $file >/dev/full"), "No space left");
}

TEST_F(Read, WhatCannotBeReadGetsOneLineAndStatus2) {
  const std::pair<const char*, const char*> lines[] = {
      {"mqttscope read absent.pcap", "absent.pcap: cannot open: No such file"},
      {": >empty; mqttscope read empty", "empty: the file is empty"},
      {"echo hello >notes; mqttscope read notes", "notes: this is text"},
      {"mqttscope read notes -T fields -e mqtt.topic -E header=y", "notes: this is text"},
      {"mqttscope read -", "standard input: the file is empty"},
      {"mqttscope read .", "folder"},
      {"mqttscope read $file $file", "--merge"},
      {"mqttscope read --merge $file notes", "notes: this is text"},
      {"mqttscope read $file -T fields -e mqtt.topik", "mqtt.topic"},
      {"mqttscope read $file -T fields", "-e NAME"},
  };
  for (const auto& [line, words] : lines) expect_refusal(script(line), words);
}

}  // namespace
}  // namespace mqttscope::test
