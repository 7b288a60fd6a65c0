// What filters can do beyond Wireshark's, and how mistakes are reported.
#include <gmock/gmock.h>

#include "dissector/query/filter/field_values.h"
#include "dissector/query/tree/row_tree.h"
#include "tests/dissector/filter/filtered_capture.h"
#include "tests/support/dice.h"
#include "tests/support/files.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

using ::testing::HasSubstr;

/// Its packets are called a, b, c and so on.
Frames story() {
  Talk talk;
  talk.client("10 11 0004 'MQTT' 05 02 0000 00 0004 'pump'");         // a
  talk.server("20 06 00 00 03 22 000a");                              // b
  talk.client("32 16 0009 'plant/1/t' 0001 08 23 0001 02 0000003c");  // c: defines an alias
  talk.wait(250 * millisecond).server("40 03 0001 87");               // d: not authorized
  talk.client("32 0b 0000 0002 03 23 0001 00 22 ff");                 // e: uses it, and has no answer
  talk.wait(100 * second).client("c0 00").server("d0 00");            // f, g
  talk.client("e0 00").close(Side::client).close(Side::server);       // h
  talk.on("b").client("10 0f 0004 'MQTT' 04 02 0000 0003 'fan'").server("20 02 00 00");  // i, j
  talk.client("34 0a 0006 '$SYS/x' 0001").server("50 02 0001");                          // k, l: no PUBREL follows
  talk.client("36 09 0005 'plant' 0002");                                                // m: QoS 3
  return talk.frames();
}

std::string selected(const FilteredCapture& capture, std::string_view filter) {
  std::vector<std::uint64_t> rows;
  capture.for_each("", [&](const Row& row) { rows.push_back(row.number); });
  std::string letters;
  capture.for_each(filter, [&](const Row& row) {
    letters += static_cast<char>('a' + (std::ranges::find(rows, row.number) - rows.begin()));
  });
  return letters;
}

TEST(Filter, SelectsByWhatWiresharkLacks) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {" ", "abcdefghijklm"},
      {"mqtt.msgtype == PUBLISH", "cekm"},
      {"mqtt.msgtype in {connect CONNACK}", "abij"},
      {"mqtt.msgtype in {PUBACK..PUBCOMP, 14}", "dhl"},
      {"mqtt.puback.reason_code == not_authorized", "d"},
      {"mqtt.qos == \"exactly once\"", "k"},
      {"mqtt.conflag.cleansess == true", "ai"},
      {"3 < mqtt.ver", "ai"},
      {"mqtt.ver == 3.1.1", "i"},
      {"ip.proto == tcp and mqtt.ver", "ai"},
      {"tcp == ip.proto and tcp == mqtt.transport and tls != mqtt.transport and mqtt.ver", "ai"},
      {"mqtt.topic under \"plant/+/t\"", "ce"},
      {"mqtt.topic under \"plant/#\"", "cem"},
      {"mqtt.topic under \"#\"", "cem"},
      {"mqtt.topic under \"+\"", "m"},
      {"mqtt.topic under \"$SYS/#\"", "k"},
      {"mqtt.client == fan", "ijklm"},
      {"mqtt.version == 5", "abcdefgh"},
      {"mqtt.version == 3.1.1", "ijklm"},
      {"mqtt.version < 5.0", "ijklm"},
      {"mqtt.direction == server", "bdgjl"},
      {"mqtt.latency > 200ms", "d"},
      {"mqtt.latency > 0.2", "d"},
      {"mqtt.latency in {200000 us .. 0.5min}", "d"},
      {"mqtt.latency * 10 > 2s", "d"},
      {"mqtt.latency > -1 and mqtt.latency < 100 ms", "bgjl"},
      {"frame.time - 1min > \"2023-11-14T22:13:20Z\"", "fghijklm"},
      {"mqtt.response_in", "acfik"},
      {"mqtt.unacknowledged", "el"},
      {"mqtt.property.message_expiry_interval == 60", "c"},
      {"mqtt.property.topic_alias_maximum >= 10", "b"},
      {"mqtt.finding.rule == publish-qos-3", "m"},
      {"mqtt.finding.rule == request-unanswered", "e"},
      {"mqtt.finding.spec == MQTT-3.3.1-4", "m"},
      {"mqtt.finding.spec == \"3.3.1-4\"", "m"},
      {"mqtt.finding.severity > warning", "m"},
      {"mqtt.finding contains \"QoS 3\"", "m"},
      {"mqtt.qos xor mqtt.client == fan", "ceijl"},
      {"mqtt.ver or mqtt.qos ^^ mqtt.client == fan", "aceijl"},
      {"mqtt.qos xor mqtt.msgid and mqtt.client == fan", "cel"},
      {"(mqtt.hdrflags & 6) == 4", "k"},
      {"mqtt.msg == 0022ff", "e"},
      {"mqtt.msg == " + filter_string({"\0\"\xff", 3}), "e"},
      {"upper(mqtt.topic[0:2]) == \"PL\"", "cem"},
      {"10 / mqtt.len >= 0 and mqtt.len < 3", "jl"},
      {"mqtt.len * 0x7fffffffffffffff <= 0", "fgh"},
  };
  const FilteredCapture capture(story());
  for (const auto& [filter, packets] : cases) EXPECT_EQ(selected(capture, filter), packets) << filter;
}

TEST(Filter, ShortCutsGiveTheValuesOfTheTree) {
  for (const std::string& path : captures_in(source_path("samples"))) {
    const FilteredCapture capture(load_frames(path));
    for (const FieldInfo& info : all_fields()) {
      if (is_frame_field(info.field) || info.field == Field::unacknowledged) continue;
      filter::Term term;
      term.path.field = info.field;
      filter::FieldValues fields({&info.field, 1});
      capture.for_each("", [&](const Row& row) {
        Tree tree;
        build_tree(row, tree);
        std::vector<std::string_view> expected;
        for (const Node& node : tree.nodes()) {
          if (node.field == info.field) expected.push_back(as_text(node.value));
        }
        std::vector<filter::Value> values;
        fields.start(row);
        fields.collect(term, values);
        EXPECT_TRUE(std::ranges::equal(values, expected, {}, &filter::Value::bytes)) << info.name << " in " << path;
      });
    }
  }
}

TEST(Filter, SaysWhatItNeedsAndCopiesKeepIt) {
  EXPECT_FALSE(Filter().needs_whole_capture());
  EXPECT_FALSE(Filter::compile("mqtt.latency > 1 or mqtt.request_in").needs_whole_capture());
  const Filter findings = Filter::compile("tcp and not mqtt.finding.rule");
  EXPECT_TRUE(Filter(findings).needs_whole_capture());
  EXPECT_FALSE(findings.needs_answers());
  EXPECT_TRUE(Filter::compile("mqtt.unacknowledged").needs_answers());
  EXPECT_TRUE(Filter::compile("mqtt.response_in > 3").needs_whole_capture());
}

std::optional<FilterError> error_of(std::string_view text) {
  try {
    Filter::compile(text);
  } catch (const FilterError& error) {
    return error;
  }
  return std::nullopt;
}

TEST(FilterErrors, PointAtThePlaceAndSuggest) {
  // The filter, the part under the caret, and a part of the message.
  const std::vector<std::array<std::string, 3>> cases = {
      {"mqtt.topik == \"a\"", "mqtt.topik", "did you mean mqtt.topic?"},
      {"mqtt.client == mqtt.usernam", "mqtt.usernam", "did you mean mqtt.username?"},
      {"len(topic) > 1", "topic", "did you mean mqtt.topic?"},
      {"publish", "publish", "did you mean mqtt.msgtype == PUBLISH?"},
      {"1 == 1", "1", "a field is needed"},
      {"mqtt.qos = 1", "=", "did you mean ==?"},
      {"mqtt AND tcp", "AND", "did you mean and?"},
      {"mqtt.topic contians \"a\"", "contians", "did you mean contains?"},
      {"mqtt.msgtype == PUBLSH", "PUBLSH", "did you mean \"PUBLISH\"?"},
      {"mqtt.qos ==", "", "the filter ends"},
      {"mqtt.qos == and tcp", "and", "expected a field or a value"},
      {"(mqtt or tcp", "(", "never closed"},
      {"mqtt)", ")", "expected an operator"},
      {"mqtt.qos in {1, 2", "{", "never closed"},
      {"mqtt.qos in 1", "1", "a set like"},
      {"all mqtt.topic", "", "a comparison"},
      {"mqtt.topic == \"a", "\"a", "closing quote"},
      {"mqtt.topic == 'ab'", "'ab'", "double quotes"},
      {"mqtt.topic == \u201ca\u201d", "\u201c", "curly"},
      {"mqtt.topic == plant/a", "plant/a", "double quotes"},
      {R"(mqtt.topic ~ "\d")", "\\d", "raw string"},
      {R"(mqtt.topic == "\ud800")", "\\ud800", "no character"},
      {"mqtt.topic ~ \"a(\"", "\"a(\"", "bad regular expression"},
      {"mqtt.topic under \"a/#/b\"", "\"a/#/b\"", "# the last one"},
      {"mqtt.qos contains 1", "mqtt.qos", "is a number"},
      {"mqtt.qos == mqtt.topic", "mqtt.topic", "is text, but the other side is a number"},
      {"mqtt.unacknowledged == 1", "mqtt.unacknowledged", "write its name alone"},
      {"mqtt.len == 99999999999999999999", "99999999999999999999", "whole number"},
      {"mqtt.len / 0", "0", "divides by zero"},
      {"mqtt.qos[0] == 1", "mqtt.qos", "cannot be sliced"},
      {"mqtt[3-1] == 1", "[3-1]", "a slice is"},
      {"size(mqtt) > 1", "size", "len, count"},
      {"mqtt.msg == 7g", "7g", "byte string"},
      {"eth.src == 00:11", "00:11", "MAC address"},
      {"ip.src == ::1", "::1", "did you mean ipv6.src?"},
      {"ip.src == 10.0.0.0/33", "10.0.0.0/33", "from 0 to 32"},
      {"mqtt.latency > 5parsecs", "5parsecs", "duration"},
      {"frame.time > \"2023-02-30\"", "\"2023-02-30\"", "not a time"},
      {"mqtt.version == 6", "6", "3.1, 3.1.1 and 5.0"},
      {"mqtt.direction == up", "up", "client nor server"},
      {"mqtt.finding.rule == publish-qos3", "publish-qos3", "did you mean publish-qos-3?"},
  };
  for (const auto& [filter, place, message] : cases) {
    const std::optional<FilterError> error = error_of(filter);
    ASSERT_TRUE(error) << filter;
    EXPECT_EQ(filter.substr(error->position(), error->length()), place) << filter;
    EXPECT_THAT(error->message(), HasSubstr(message)) << filter;
  }
}

TEST(FilterErrors, CaretCountsColumnsAndControlsAreEscaped) {
  EXPECT_STREQ(error_of("mqtt.topic == \"温\x1b\" or mqtt.qoss").value().what(),
               "\"mqtt.qoss\" is not a field; did you mean mqtt.qos?\n"
               "  mqtt.topic == \"温\\x1b\" or mqtt.qoss\n"
               "                            ^~~~~~~~~");
}

TEST(FilterErrors, SizeAndNestingAreLimited) {
  const auto repeated = [](std::string_view part, int count) {
    std::string text;
    while (count-- > 0) text += part;
    return text;
  };
  for (const std::string& filter :
       {repeated("(", 30000), repeated("!", 30000), repeated("-", 30000), repeated("{", 30000), repeated("len(", 9000),
        "mqtt.len" + repeated(" + 1", 9000), "mqtt" + repeated("[0]", 9000)}) {
    EXPECT_THAT(error_of(filter).value().message(), HasSubstr("nested"));
    EXPECT_LT(std::string(error_of(filter).value().what()).size(), 400U);
  }
  EXPECT_THAT(error_of(repeated("tcp or ", 10000)).value().message(), HasSubstr("longer than"));
  EXPECT_THAT(error_of(repeated("tcp ~ \"a\" or ", 101)).value().message(), HasSubstr("regular expressions"));
  EXPECT_FALSE(error_of(repeated("(tcp) or ", 5000) + "tcp"));
}

TEST(FilterErrors, AnyTokensCompileOrAreRefusedWithAPlace) {
  const std::vector<std::string> tokens = split(
      "mqtt mqtt.topic mqtt.len mqtt.msg ip.src ipv6.src frame.time mqtt.latency mqtt.properties == != < in contains ~ "
      "under & + - * / ( ) { } .. , [0] [-2:] len( upper( count( not all and 0 1 \"\" \"a\" 'a' 1ms ::1 1.2.3.4/8 \\",
      ' ');
  const FilteredCapture capture(story());
  Dice dice(1);
  int compiled = 0;
  for (int round = 0; round < 20000; ++round) {
    std::string text = tokens[dice.between(0, 8)];
    for (std::size_t count = dice.between(1, 4); count > 0; --count) text += ' ' + tokens[dice.next() % tokens.size()];
    if (const auto error = error_of(text)) {
      ASSERT_LE(error->position() + error->length(), text.size()) << text;
    } else {
      capture.for_each(text, [](const Row& /*row*/) {});
      ++compiled;
    }
  }
  EXPECT_GT(compiled, 100);
}

TEST(FieldsCommand, ListsSearchesAndShowsValueNames) {
  EXPECT_EQ(run("mqttscope fields").lines().size(), all_fields().size() + 1);
  EXPECT_THAT(run("mqttscope fields 'KEEP alive'").out,
              ::testing::AllOf(HasSubstr("mqtt.kalive"), ::testing::Not(HasSubstr("mqtt.topic"))));
  EXPECT_THAT(run("mqttscope fields mqtt.msgtype").out, HasSubstr("3  PUBLISH\n"));
  EXPECT_THAT(run("mqttscope fields mqtt.retain --format json").out,
              HasSubstr(R"("name":"mqtt.retain","type":"boolean","description":"Retain","values":[{"value":0,)"));
  const Outcome missing = run("mqttscope fields mqtt.topik");
  EXPECT_EQ(missing.status, 2);
  EXPECT_THAT(missing.err, HasSubstr("did you mean mqtt.topic?"));
}

}  // namespace
}  // namespace mqttscope::test
