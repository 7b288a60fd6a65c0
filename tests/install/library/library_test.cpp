// Holds the installed library to its promises. The argument is the folder of the samples.
#include <mqttscope/mqttscope.h>

#include <cassert>
#include <iostream>
#include <stdexcept>
#include <thread>

namespace {

using namespace mqttscope::api;
using Bytes = std::vector<std::uint8_t>;

const Bytes connect{0x10, 13, 0, 4, 'M', 'Q', 'T', 'T', 4, 0x02, 0, 2, 0, 1, 'a'};
const Bytes connack{0x20, 2, 0, 0};
const Bytes qos_3{0x36, 5, 0, 1, 't', 0, 1};
const Bytes ping{0xc0, 0};

/// The verdict's number and the packets, then each finding's rule and position.
void expect(const Report& report, const std::string& expected) {
  std::string brief = std::to_string(static_cast<int>(report.verdict)) + ' ' + std::to_string(report.packets);
  for (const Finding& finding : report.findings) brief += ' ' + finding.rule + '@' + std::to_string(finding.position);
  if (brief != expected) std::cout << "expected " << expected << ", not " << brief << '\n';
}

void conversations() {
  expect(validate_conversation({}), "3 0");
  expect(validate_conversation({{Side::client, {}}}), "3 0");
  expect(validate_conversation({{Side::client, connect}, {Side::server, connack}}), "0 2");
  expect(validate_conversation({{Side::client, ping}}), "1 1 first-packet-not-connect@1");
  expect(validate_conversation({{Side::client, connect}, {Side::server, connack}, {Side::client, {0x30, 9, 0}}}),
         "0 3");

  std::vector<Chunk> chunks{{Side::server, {}}};
  for (const std::uint8_t byte : connect) chunks.push_back({Side::client, {byte}});
  chunks.insert(chunks.end(), {{Side::server, connack}, {Side::client, {}}, {Side::client, qos_3}, {Side::client, {}}});
  const Report report = validate_conversation(chunks);
  expect(report, "1 3 publish-qos-3@19");
  const Finding& finding = report.findings.at(0);
  assert(finding.severity == Severity::error && finding.statement == "MQTT-3.3.1-4" && finding.section == "3.3.1");
  assert(finding.sender == Side::client && finding.offset == 0 && finding.length == 1);

  Bytes large{0x30, 0x80, 0x80, 0x80, 0x01, 0, 1, '#'};
  large.resize(5 + (1 << 21));
  expect(validate_conversation({{Side::client, connect}, {Side::server, connack}, {Side::client, large}}),
         "1 3 topic-has-wildcard@3");
  const Report late = validate_conversation(
      {{Side::client, connect}, {Side::server, connack}, {Side::client, ping, std::chrono::minutes(1)}});
  assert(!late.findings.empty() && late.findings[0].rule.find("keep-alive") != std::string::npos);
}

void loose_packets() {
  expect(validate_packets(Side::client, {}), "3 0");
  expect(validate_packets(Side::client, ping), "0 1");
  expect(validate_packets(Side::server, ping), "1 1 wrong-direction@1");
  expect(validate_packets(Side::client, {0xc0, 0, 0x36, 5, 0, 1, 't', 0, 1}), "1 2 publish-qos-3@2");
  expect(validate_packets(Side::client, {0xc0, 0, 0x30, 9, 0}), "2 2");
  expect(validate_packets(Side::client, {0x30}), "2 1");
}

void options() {
  Options options;
  options.version = Version::v3_1_1;
  expect(validate_packets(Side::client, {0xe0, 1, 0}, options), "1 1 surplus-bytes@1");
  options.version = Version::v5_0;
  expect(validate_packets(Side::client, {0xe0, 1, 0}, options), "0 1");
  options.max_findings = 1;
  expect(validate_packets(Side::server, {0xc0, 0, 0xc0, 0}, options), "1 2 wrong-direction@1");
  options.ignore = {"wrong-direction"};
  expect(validate_packets(Side::server, ping, options), "0 1");
  for (const bool bad_name : {true, false}) {
    Options wrong;
    (bad_name ? wrong.ignore : wrong.key_logs).emplace_back("no-such-thing");
    try {
      validate_conversation({}, wrong);
      std::cout << "wrong options were accepted\n";
    } catch (const std::invalid_argument& error) {
      assert(std::string(error.what()).find("no-such-thing") != std::string::npos);
    }
  }
}

void files(const std::string& samples) {
  Options options;
  options.ignore = {"client-id-unportable"};
  const Report report = validate_file(samples + "/violations.pcap", options);
  assert(report.verdict == Verdict::fail && report.findings.at(0).position == 8);
  const Report decrypted = validate_file(samples + "/tls.pcapng");
  assert(decrypted.verdict == Verdict::pass && decrypted.packets > 0);
  for (const char* name : {"/missing.pcap", "/README.md", ""}) {
    const Report unreadable = validate_file(samples + name);
    assert(unreadable.verdict == Verdict::unreadable && !unreadable.error.empty());
  }
}

}  // namespace

int main(int /*argc*/, char** argv) {
  std::thread other(files, argv[1]);
  files(argv[1]);
  conversations();
  loose_packets();
  options();
  other.join();
}
