// Validates the bytes of a conversation, in which the client publishes with QoS 3.
#include <mqttscope/mqttscope.h>

#include <iostream>

int main() {
  using namespace mqttscope::api;
  const Report report = validate_conversation({
      {Side::client, {0x10, 13, 0, 4, 'M', 'Q', 'T', 'T', 4, 0x02, 0, 60, 0, 1, 'a'}},  // CONNECT
      {Side::server, {0x20, 2, 0, 0}},                                                  // CONNACK
      {Side::client, {0x36, 5, 0, 1, 't', 0, 1}},                                       // PUBLISH
  });
  for (const Finding& finding : report.findings) {
    std::cout << "chunk " << finding.position << ", byte " << finding.offset << ": " << finding.message << " ["
              << finding.rule << ", " << finding.statement << "]\n";
  }
  return report.verdict == Verdict::pass ? 0 : 1;
}
