// The output formats of `read`, as the programs that take them see them.
#include <gmock/gmock.h>

#include "dissector/mqtt/encoder.h"
#include "tests/support/files.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

/// Pipes a command's output into Python, which prints what the expression makes of `text`.
std::string python(const std::string& command, const std::string& expression) {
  const Outcome outcome =
      run(command + " | python3 -c " +
          shell_word("import csv, io, json, sys\ntext = sys.stdin.buffer.read().decode()\nprint(" + expression + ")"));
  return outcome.out + outcome.err;
}

class Formats : public testing::Test {
 protected:
  Formats() {
    Talk talk;
    const auto client = [&](const char* words) { talk.send(Side::client, encode(words, Version::v311)); };
    client(R"(CONNECT client_id==cmd|x username=u password=hunter2)");
    talk.server("20 02 00 00");
    client(R"(PUBLISH qos=1 id=7 topic=@a,"b";=1 payload=-21.5 retain)");
    talk.server("40 02 0007");
    client(R"(PUBLISH topic=x\x1b[2J\xe2\x80\xae\x0a<b>#; payload=\xff\x00)");
    client("SUBSCRIBE id=1 filter=+/a filter=b qos=1");
    read = "mqttscope read " + scratch_.write("hostile.pcap", pcap_file(talk.frames()));
  }

  std::string read;

 private:
  Scratch scratch_;
};

TEST_F(Formats, JsonHasOneObjectAPacketWithTypedValues) {
  EXPECT_EQ(python(read + " -T json", "[p['type'] for p in json.loads(text)]"),
            "['CONNECT', 'CONNACK', 'PUBLISH', 'PUBACK', 'PUBLISH', 'SUBSCRIBE']\n");
  EXPECT_EQ(python(read + " -T ndjson",
                   "[json.loads(text.splitlines()[2])['mqtt.' + k] for k in ('qos', 'retain', 'msg', 'msg_text')]"),
            "[1, True, '2d32312e35', '-21.5']\n");
  EXPECT_EQ(python(read + " -T json", "json.loads(text)[3]['mqtt.latency'], json.loads(text)[3]['frame.time']"),
            "0.001 2023-11-14T22:13:20.007000000Z\n");
  EXPECT_EQ(python(read + " -T json",
                   "[f['rule'] for f in json.loads(text)[4]['findings']], 'mqtt.msg_text' in json.loads(text)[4]"),
            "['string-has-control', 'topic-has-wildcard'] False\n");
}

TEST_F(Formats, ChosenFieldsAreNullWhereAbsentAndListsWhereRepeated) {
  const std::vector<std::string> lines = run(read + " -T ndjson -e frame.number -e mqtt.topic -e mqtt.passwd").lines();
  ASSERT_EQ(lines.size(), 6U);
  EXPECT_EQ(lines[0], R"({"frame.number":4,"mqtt.topic":null,"mqtt.passwd":"hunter2"})");
  EXPECT_EQ(lines[5], R"({"frame.number":9,"mqtt.topic":["+/a","b"],"mqtt.passwd":null})");
}

TEST_F(Formats, TreesInJsonHaveOffsets) {
  EXPECT_EQ(python(read + " -T json -V",
                   "[(n['name'], n['offset'], n['length']) for n in json.loads(text)[3]['tree'][-1]['children'][:3]]"),
            "[('mqtt.hdrflags', 0, 1), ('mqtt.len', 1, 1), ('mqtt.msgid', 2, 2)]\n");
}

TEST_F(Formats, CsvKeepsItsColumnsAndMakesNoFormula) {
  EXPECT_EQ(python(read + " -T csv",
                   "[list(csv.DictReader(io.StringIO(text)))[2][k] for k in ('client', 'topic', 'payload', 'id')]"),
            R"(["'=cmd|x", '\'@a,"b";=1', '-21.5', '7'])"
            "\n");
  EXPECT_EQ(python(read + " -T csv", "{len(row) for row in csv.reader(io.StringIO(text))}"), "{16}\n");
  EXPECT_EQ(run(read + " -T csv -e mqtt.msgid -e mqtt.topic").lines().back(), R"(1,"'+/a,b")");
  EXPECT_EQ(run(read + " -T csv -e mqtt.msgid -e mqtt.qos -E header=n -E 'separator=;'").lines().at(2), "7;1");
}

TEST_F(Formats, MermaidHasALaneForEachPeerAndEscapesItsSyntax) {
  const std::vector<std::string> lines = run(read + " -T mermaid").lines();
  ASSERT_GE(lines.size(), 9U);
  EXPECT_THAT(std::vector(lines.begin(), lines.begin() + 3),
              ElementsAre("sequenceDiagram", "  participant p1 as =cmd|x", "  participant p2 as broker 10.0.0.1:1883"));
  EXPECT_EQ(lines[6], "  p2-->>p1: [7] PUBACK id=7 after 1 ms");
  EXPECT_THAT(lines[7], HasSubstr("#60;b#62;#35;#59;"));
}

TEST_F(Formats, NoEscapeOrOverrideOrUnaskedPasswordGetsOut) {
  for (const char* options :
       {"", "-V -x", "-T csv", "-T json", "-T ndjson -V", "-T mermaid", "-T fields -e mqtt.topic"}) {
    const std::string out = run(read + ' ' + options).out;
    EXPECT_THAT(out, HasSubstr("[2J")) << options;
    EXPECT_THAT(out, Not(testing::AnyOf(HasSubstr("\x1b"), HasSubstr("\xe2\x80\xae"), HasSubstr("\xff")))) << options;
    EXPECT_EQ(out.find("hunter2") != std::string::npos, std::string_view(options).find("-V") != std::string::npos)
        << options;
  }
}

TEST_F(Formats, TheTimeFormatIsAChoice) {
  const auto second_time = [&](const char* format) {
    return split(run("TZ=UTC-2 " + read + " -T csv -t " + format).lines().at(2), ',').at(1);
  };
  EXPECT_EQ(second_time("r"), "0.004000");
  EXPECT_EQ(second_time("dd"), "0.001000");
  EXPECT_EQ(second_time("e"), "1700000000.005000");
  EXPECT_EQ(second_time("ud"), "2023-11-14 22:13:20.005000");
  EXPECT_EQ(second_time("a"), "00:13:20.005000");
}

TEST_F(Formats, FiltersChoosePacketsFromFilesAndPipes) {
  const auto frames = [](const std::string& command) { return run(command + " -T fields -e frame.number").lines(); };
  EXPECT_THAT(frames(read + " -Y 'mqtt.msgtype == PUBLISH'"), ElementsAre("6", "8"));
  EXPECT_THAT(frames(read + " -Y 'mqtt.msgtype == PUBLISH' -c 1"), ElementsAre("6"));
  EXPECT_THAT(frames(read + " --topic b --topic nothing/#"), ElementsAre("9"));
  EXPECT_THAT(frames(read + " --client '=cmd|x' -Y mqtt.latency"), ElementsAre("5", "7"));
  EXPECT_THAT(frames(read + " --client other"), ElementsAre());
  EXPECT_THAT(frames(read + " -Y mqtt.unacknowledged"), ElementsAre("9"));
  EXPECT_THAT(frames("gzip < samples/mqtt311.pcap | mqttscope read - -Y 'mqtt.response_in == 6'"), ElementsAre("4"));
  const Outcome mistake = run(read + " -Y 'mqtt.topik'");
  EXPECT_EQ(mistake.status, 2);
  EXPECT_THAT(mistake.err, HasSubstr("did you mean mqtt.topic?"));
}

TEST_F(Formats, OptionsThatWouldBeIgnoredAreRefused) {
  for (const char* options : {"-T fields", "-e mqtt.topic", "-T csv -V", "-T json -x", "-T xml", "-t q"}) {
    EXPECT_EQ(run(read + ' ' + options).status, 2) << options;
  }
}

}  // namespace
}  // namespace mqttscope::test
