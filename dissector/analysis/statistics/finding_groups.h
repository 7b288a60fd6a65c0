// Sorts findings into a tree: by rule, then by client, then one by one.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "dissector/base/finding.h"

namespace mqttscope {

struct FindingNode {
  enum class Kind : std::uint8_t { root, capture, rule, client, single };

  std::uint32_t parent = 0;
  std::uint32_t finding = 0;              ///< The number of the first.
  std::array<std::uint32_t, 3> counts{};  ///< By severity.
  std::uint32_t listed = 0;               ///< Its children that are single findings.
  Kind kind = Kind::root;
  bool on_packets = false;
  bool on_events = false;
  bool many_references = false;

  std::uint32_t count(Severity severity) const { return counts[static_cast<std::size_t>(severity)]; }
  std::uint32_t total() const { return counts[0] + counts[1] + counts[2]; }
  Severity worst() const {
    return counts[2] > 0 ? Severity::error : counts[1] > 0 ? Severity::warning : Severity::note;
  }
};

class FindingGroups {
 public:
  /// Findings past these are counted, but get no node. The first of each client always does.
  static constexpr std::uint32_t most_listed_in_group = 1000;
  static constexpr std::size_t most_listed = 250'000;

  void add(const Finding& finding, std::uint32_t number, bool on_event);
  /// The first is the root. A parent comes before its children.
  const std::vector<FindingNode>& nodes() const { return nodes_; }

 private:
  std::uint32_t group(const std::string& key, FindingNode::Kind kind, std::uint32_t parent, std::uint32_t number);

  std::vector<FindingNode> nodes_ = std::vector<FindingNode>(1);
  absl::flat_hash_map<std::string, std::uint32_t> groups_;
  absl::flat_hash_map<Rule, std::string_view> first_references_;
  std::size_t listed_ = 0;
};

/// A display filter for the finding's client or, if that has no id, for its connection.
std::string client_filter(const Finding& finding);

}  // namespace mqttscope
