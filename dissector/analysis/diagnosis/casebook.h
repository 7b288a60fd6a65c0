// What the detectors share: the story of each connection, and the diagnoses so far.
#pragma once

#include <deque>
#include <map>

#include "dissector/analysis/diagnosis/story.h"
#include "dissector/base/totals.h"

namespace mqttscope {

/// The connections of one client id at one broker's address, in order. A connection with no id stands alone.
struct ClientHistory {
  std::vector<std::uint32_t> connections;  ///< By ordinal.
};

class Casebook {
 public:
  /// By ordinal.
  std::deque<Story> stories;
  // These are set once the capture has ended.
  std::vector<ClientHistory> clients;
  Totals totals;
  Nanos capture_end = 0;

  /// Repeats with the same id, client and `variant` are folded into the first, or into the gravest.
  void report(const Story& story, Diagnosis diagnosis, std::string_view variant = "");
  /// For a TCP connection that has no story, as no MQTT was seen on it.
  void report(const Address& client, std::uint64_t stream, Diagnosis diagnosis, std::string_view variant = "");

  void group_clients();
  /// Faults before notes, and causes before symptoms. What many clients have in common is folded too.
  std::vector<Diagnosis> conclude();

 private:
  void fold(std::string client, std::uint64_t stream, Diagnosis diagnosis, std::string_view variant);

  std::map<std::tuple<DiagnosisId, std::string, std::string>, Diagnosis> folded_;  ///< By id, variant and client.
};

}  // namespace mqttscope
