// Holds the filter language against Wireshark's.
#include <gmock/gmock.h>

#include <set>

#include "dissector/base/text/json_writer.h"
#include "dissector/query/tree/value_names.h"
#include "tests/dissector/filter/filtered_capture.h"
#include "tests/support/bytes.h"
#include "tests/support/files.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

using FrameNumbers = std::set<std::uint64_t>;

/// Real traffic of every version and a conversation over IPv6, with one packet a frame and at known times.
Frames mixed_capture() {
  Talk talk(standard_port, "fd00::1");
  talk.client("10 0d 0004 'MQTT' 04 02 0000 0001 'c'").server("20 02 00 00").client("31 09 0001 'a' 'online'");
  Frames frames = talk.client("c0 00").server("d0 00").frames();
  const ByteBuffer ethernet = from_hex("020000000001 020000000002 86dd");
  for (TestFrame& frame : frames) {
    frame.data.insert(frame.data.begin(), ethernet.begin(), ethernet.end());
    frame.link = LinkType::ethernet;
  }
  for (const std::string name : {"mqtt31.pcap", "mqtt311.pcap", "mqtt5.pcapng", "refused-login.pcap",
                                 "retained-and-will.pcap", "unicode-topics.pcap"}) {
    for (TestFrame& frame : load_frames(source_path("samples/" + name))) frames.push_back(std::move(frame));
  }
  Nanos time = 1'700'000'000 * second;
  for (TestFrame& frame : frames) frame.time = time += static_cast<Nanos>(1 + frame.data.size() % 4) * millisecond;
  return frames;
}

std::string request(std::string_view method, std::string_view name, std::string_view value) {
  std::string line;
  JsonWriter json(line);
  json.object([&] {
    json.member("jsonrpc", "2.0");
    json.member("id", 1);
    json.member("method", method);
    json.key("params").object([&] { json.member(name, value); });
  });
  return line + '\n';
}

/// sharkd is tshark's engine behind a pipe, and answers all filters in one start.
std::vector<std::string> wireshark_answers(const Frames& frames, const std::vector<std::string>& filters) {
  const Scratch scratch;
  std::string requests = request("load", "file", scratch.write("mixed.pcap", pcap_file(frames)));
  for (const std::string& filter : filters) requests += request("frames", "filter", "mqtt and (" + filter + ")");
  std::vector<std::string> answers = run("sharkd - < " + shell_word(scratch.write("requests", requests))).lines();
  std::erase(answers, "");
  if (!answers.empty()) answers.erase(answers.begin());
  return answers;
}

FrameNumbers frames_in(const std::string& answer) {
  constexpr std::string_view key = "\"num\":";
  FrameNumbers numbers;
  for (std::size_t at = answer.find(key); at != std::string::npos; at = answer.find(key, at + 1)) {
    numbers.insert(std::stoull(answer.substr(at + key.size(), 20)));
  }
  return numbers;
}

TEST(FilterAgreement, SelectsTheSamePacketsAsWireshark) {
  if (!has_program("sharkd")) GTEST_SKIP() << "Wireshark is not installed";
  std::vector<std::string> filters =
      split(read_text_file(source_path("tests/dissector/filter/tshark_filters.txt")), '\n');
  std::erase_if(filters, [](const std::string& line) { return line.empty() || line[0] == '#'; });
  const Frames frames = mixed_capture();
  const std::vector<std::string> answers = wireshark_answers(frames, filters);
  ASSERT_EQ(answers.size(), filters.size());

  const FilteredCapture capture(frames);
  const std::size_t packets = frames_in(answers[0]).size();
  int telling = 0;
  for (std::size_t index = 0; index < filters.size(); ++index) {
    SCOPED_TRACE(filters[index]);
    EXPECT_EQ(answers[index].find("\"error\":"), std::string::npos) << answers[index];
    FrameNumbers ours;
    EXPECT_NO_THROW(capture.for_each(filters[index], [&](const Row& row) { ours.insert(row.frame->number); }));
    EXPECT_EQ(ours, frames_in(answers[index]));
    if (!ours.empty() && ours.size() < packets) ++telling;
  }
  EXPECT_GE(telling, 150) << "too few filters select some packets and not others";
  RecordProperty("telling", telling);
}

TEST(FilterAgreement, KnowsWiresharksValueNames) {
  if (!has_program("tshark")) GTEST_SKIP() << "tshark is not installed";
  const std::vector<std::string> lines = run(R"(tshark -G values | grep -P '^V\t(mqtt\.|sll\.pkttype)')").lines();
  ASSERT_GT(lines.size(), 150U);
  for (const std::string& line : lines) {
    const std::vector<std::string> cells = split(line, '\t');
    const auto value = std::stoul(cells[2], nullptr, 0);
    const std::optional<Field> field = find_field(cells[1]);
    ASSERT_TRUE(field) << line;
    // Four bits cannot hold the last of Wireshark's packet types.
    if (field == Field::packet_type && value == 16) continue;
    const auto is_same = [&](const ValueName& name) {
      return name.value == value && strcasecmp(std::string(name.name).c_str(), cells[3].c_str()) == 0;
    };
    EXPECT_TRUE(std::ranges::any_of(value_names(*field), is_same)) << line;
  }
}

}  // namespace
}  // namespace mqttscope::test
