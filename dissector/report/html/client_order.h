// Ranks the clients of a report by how much went wrong for them.
#pragma once

#include "dissector/analysis/diagnosis/diagnose.h"

namespace mqttscope {

struct RankedClient {
  const ClientHistory* history = nullptr;
  std::vector<std::size_t> diagnoses{};  ///< By their place in the report.
  std::optional<Severity> fault{};       ///< The gravest above a note.
  bool odd_ending = false;

  bool troubled() const { return fault || odd_ending; }
};

/// The worst first, and else in the report's order.
std::vector<RankedClient> rank_clients(const CaseReport& report);

/// "normal", "open", "fault", "abrupt" or "unknown": the style of a connection's ending.
std::string_view ending_class(const Story& story);

/// At most `most` of a client's connections: the first, and then the last.
std::vector<std::uint32_t> first_and_last(const ClientHistory& history, std::size_t most);

}  // namespace mqttscope
