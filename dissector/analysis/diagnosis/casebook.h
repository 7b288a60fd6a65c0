// What the detectors share: the story of each connection, and the diagnoses so far.
#pragma once

#include <deque>
#include <map>

#include "dissector/analysis/diagnosis/story.h"
#include "dissector/base/totals.h"
#include "dissector/model/broker/clients.h"

namespace mqttscope {

class Casebook {
 public:
  std::size_t memory_budget = 0;
  /// By ordinal.
  std::deque<Story> stories;
  // These are set once the capture has ended.
  std::vector<ClientHistory> clients;  ///< The outer legs through a proxy stand apart, as they overlap the inner ones.
  Totals totals;
  Nanos capture_end = 0;

  /// Repeats with the same id, client and `variant` are folded into the first, or into the gravest.
  void report(const Story& story, Diagnosis diagnosis, std::string_view variant = "");
  /// For a TCP connection that has no story, as no MQTT was seen on it.
  void report(const Address& client, std::uint64_t stream, Diagnosis diagnosis, std::string_view variant = "");

  std::vector<ClientHistory> group_clients(OuterLegs outer_legs) const;
  /// Faults before notes, and causes before symptoms. What many clients have in common is folded too.
  std::vector<Diagnosis> conclude();

 private:
  /// By id, variant and client.
  using Folded = std::map<std::tuple<DiagnosisId, std::string, std::string>, Diagnosis>;
  static void fold(Folded& folded, std::string client, std::uint64_t stream, Diagnosis diagnosis,
                   std::string_view variant);

  Folded folded_;
  Folded on_outer_legs_;  ///< They count only where the inner leg does not show the same.
};

}  // namespace mqttscope
