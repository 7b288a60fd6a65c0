#include "dissector/report/html/client_order.h"

#include <algorithm>

namespace mqttscope {

std::vector<RankedClient> rank_clients(const CaseReport& report) {
  std::vector<RankedClient> clients;
  std::unordered_map<std::uint64_t, std::size_t> by_stream;
  for (const ClientHistory& history : report.clients) {
    RankedClient client{&history};
    for (const std::uint32_t ordinal : history.connections) {
      const Story& story = report.stories[ordinal];
      by_stream[story.info.stream.index] = clients.size();
      client.odd_ending |= story.ended_badly();
    }
    clients.push_back(std::move(client));
  }
  for (std::size_t place = 0; place < report.diagnoses.size(); ++place) {
    const Diagnosis& diagnosis = report.diagnoses[place];
    for (const std::uint64_t stream : diagnosis.streams) {
      const auto found = by_stream.find(stream);
      if (found == by_stream.end()) continue;
      RankedClient& client = clients[found->second];
      if (client.diagnoses.empty() || client.diagnoses.back() != place) client.diagnoses.push_back(place);
      if (diagnosis.severity > client.fault.value_or(Severity::note)) client.fault = diagnosis.severity;
    }
  }
  std::sort(clients.begin(), clients.end(), [](const RankedClient& left, const RankedClient& right) {
    if (left.fault != right.fault) return left.fault > right.fault;
    return left.odd_ending != right.odd_ending ? left.odd_ending : left.history < right.history;
  });
  return clients;
}

std::string_view ending_class(const Story& story) {
  if (!story.ended()) return "open";
  if (story.cause) return "fault";
  if (story.ended_normally()) return "normal";
  return story.end_is_clear() ? "abrupt" : "unknown";
}

std::vector<std::uint32_t> first_and_last(const ClientHistory& history, std::size_t most) {
  std::vector<std::uint32_t> kept = history.connections;
  const auto half = static_cast<std::ptrdiff_t>(most / 2);
  if (kept.size() > most) kept.erase(kept.begin() + half, kept.end() - half);
  return kept;
}

}  // namespace mqttscope
