// Every field that tshark has, on every real capture at hand, and the places where the two differ.
#include <gmock/gmock.h>

#include <algorithm>
#include <map>

#include "tests/support/dissection.h"
#include "tests/support/files.h"

namespace mqttscope::test {
namespace {

using Names = std::vector<std::string>;
/// By frame and field. Those of several packets in a frame are joined, as tshark does it.
using Values = std::map<int, std::map<std::string, std::string>>;

const Names frame_fields = split(
    "frame.time frame.time_epoch frame.time_relative frame.time_delta frame.len frame.cap_len eth.src eth.dst eth.addr "
    "eth.type ip.version ip.hdr_len ip.dsfield ip.len ip.id ip.flags ip.flags.df ip.flags.mf ip.frag_offset ip.ttl "
    "ip.proto ip.checksum ip.src ip.dst ip.addr ipv6.version ipv6.tclass ipv6.flow ipv6.plen ipv6.nxt ipv6.hlim "
    "ipv6.src ipv6.dst ipv6.addr tcp.srcport tcp.dstport tcp.port tcp.stream tcp.len tcp.seq tcp.seq_raw tcp.nxtseq "
    "tcp.ack tcp.ack_raw tcp.hdr_len tcp.flags tcp.flags.urg tcp.flags.ack tcp.flags.push tcp.flags.reset "
    "tcp.flags.syn tcp.flags.fin tcp.window_size_value tcp.checksum tcp.urgent_pointer tcp.options tcp.payload",
    ' ');
/// tshark has these only with an option that takes the bytes away.
const Names text_fields{"mqtt.msg_text", "mqtt.willmsg_text"};

struct Difference {
  std::string_view file;
  int frame;
  std::string_view field;
};
constexpr Difference known_differences[] = {
    // With no CONNECT, tshark files the code of this 3.1.1 SUBACK under 5.0, which would need a property length.
    {"deepflow-mqtt_sub.pcap", 2, "mqtt.suback.qos"},
    {"deepflow-mqtt_sub.pcap", 2, "mqtt.suback.reason_code"},
    // tshark replaces a byte that is not UTF-8, and so hides which one it was.
    {"violations.pcap", 46, "mqtt.topic"},
};

Values read_values(const std::string& command, const Names& fields) {
  std::string options = " -T fields -e frame.number";
  for (const std::string& field : fields) options += " -e " + field;
  const Outcome outcome = run(command + options);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  Values values;
  for (const std::string& line : outcome.lines()) {
    const Names cells = split(line, '\t');
    for (std::size_t index = 0; index < fields.size(); ++index) {
      std::string& value = values[std::stoi(cells[0])][fields[index]];
      if (!value.empty() && !fields[index].starts_with("mqtt.")) continue;
      for (const std::string& part : split(cells.at(index + 1), ',')) {
        // tshark's word for an empty payload.
        if (!part.empty() && part != "<MISSING>") value += (value.empty() ? "" : ",") + part;
      }
    }
  }
  return values;
}

void expect_same_values(const std::string& path, const std::string& tshark_options, const Names& fields) {
  Values theirs = read_values("tshark -n -Y mqtt -r " + shell_word(path) + tshark_options, fields);
  Values ours = read_values("mqttscope read " + shell_word(path), fields);
  EXPECT_EQ(ours.size(), theirs.size());
  for (auto& [frame, values] : theirs) {
    for (const auto& [field, value] : values) {
      const std::string& own = ours[frame][field];
      // tshark ends a text at a zero and replaces other bytes; here all of them are shown as escapes.
      if (field.ends_with("_text") && own.find("\\x") != std::string::npos) continue;
      bool known = false;
      for (const Difference& one : known_differences) {
        known |= path.ends_with(one.file) && one.frame == frame && one.field == field;
      }
      EXPECT_EQ(own != value, known) << field << " in frame " << frame << ": " << own.substr(0, 200) << " against "
                                     << value.substr(0, 200);
    }
  }
}

void expect_agreement(const std::string& folder) {
  Names fields = run("tshark -G fields | cut -f 3 | grep '^mqtt\\.' | grep -v 'msg_text$'").lines();
  ASSERT_GT(fields.size(), 70U);
  fields.insert(fields.end(), frame_fields.begin(), frame_fields.end());
  for (const std::string& path : captures_in(folder)) {
    // tshark 4.0 does not look for MQTT in WebSocket.
    if (path.ends_with("/websocket.pcap")) continue;
    SCOPED_TRACE(path);
    const Dissection seen = dissect_file(path);
    EXPECT_GT(seen.totals.packets, 0U);
    EXPECT_EQ(seen.totals.skipped_bytes, 0U);
    // With this option, tshark shows nothing after a segment that was lost for good.
    std::string options = seen.totals.lost_bytes == 0 ? " -o tcp.reassemble_out_of_order:TRUE" : "";
    // It must be told each port but 1883, and 8883 for TLS.
    for (const SeenRow& row : seen.packets()) {
      if (row.source.port == 8883) continue;
      const std::string rule = " -d tcp.port==" + std::to_string(row.source.port) + ",mqtt";
      if (row.sender == Side::server && options.find(rule) == std::string::npos) options += rule;
    }
    expect_same_values(path, options, fields);
    const auto has_text = [](const SeenRow& row) {
      return !row.topic.empty() || row.summary.find("will") != std::string::npos;
    };
    if (std::any_of(seen.rows.begin(), seen.rows.end(), has_text)) {
      expect_same_values(path, options + " -o mqtt.show_msg_as_text:TRUE", text_fields);
    }
  }
}

TEST(TsharkAgreement, OnTheSamples) { expect_agreement(source_path("samples")); }

TEST(TsharkAgreement, OnPublicCaptures) {
  const std::string folder = shared_path("captures");
  if (folder.empty()) GTEST_SKIP() << "there is no ../shared/captures beside the checkout";
  expect_agreement(folder);
}

}  // namespace
}  // namespace mqttscope::test
