#include "dissector/analysis/statistics/finding_groups.h"

#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

bool names_client(const Finding& finding) { return finding.client_id && !finding.client_id->empty(); }

}  // namespace

void FindingGroups::add(const Finding& finding, std::uint32_t number, bool on_event) {
  using enum FindingNode::Kind;
  std::uint32_t node = 0;
  if (!finding.row && !finding.connection) {
    node = group({}, capture, 0, number);
  } else {
    std::string key = std::to_string(static_cast<unsigned>(finding.rule));
    node = group(key, rule, 0, number);
    const std::string_view first = first_references_.try_emplace(finding.rule, finding.reference.text).first->second;
    nodes_[node].many_references |= first != finding.reference.text;
    key += names_client(finding) ? 'i' + *finding.client_id : 's' + std::to_string(finding.connection.value_or(0));
    node = group(key, client, node, number);
  }
  const std::uint32_t listed = nodes_[node].listed;
  if (listed == 0 || (listed < most_listed_in_group && listed_ < most_listed)) {
    ++nodes_[node].listed;
    ++listed_;
    nodes_.push_back({.parent = node, .finding = number, .kind = single});
    node = static_cast<std::uint32_t>(nodes_.size() - 1);
  }
  for (;; node = nodes_[node].parent) {
    ++nodes_[node].counts[static_cast<std::size_t>(finding.severity)];
    if (finding.row) (on_event ? nodes_[node].on_events : nodes_[node].on_packets) = true;
    if (node == 0) return;
  }
}

std::uint32_t FindingGroups::group(const std::string& key, FindingNode::Kind kind, std::uint32_t parent,
                                   std::uint32_t number) {
  const auto [found, added] = groups_.try_emplace(key, static_cast<std::uint32_t>(nodes_.size()));
  if (added) nodes_.push_back({.parent = parent, .finding = number, .kind = kind});
  return found->second;
}

std::string client_filter(const Finding& finding) {
  if (names_client(finding)) return "mqtt.client == " + filter_string(*finding.client_id);
  return "tcp.stream == " + std::to_string(finding.connection.value_or(0));
}

}  // namespace mqttscope
