// Numbers the distinct topic filters of each broker, and finds those that match a topic without trying each.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "dissector/model/messages.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {

class FilterTree {
 public:
  using Node = std::uint32_t;

  /// Filters that are too deep share the node 0, which matches nothing.
  Node add(std::uint32_t broker, std::string_view filter) {
    if (std::count(filter.begin(), filter.end(), '/') >= most_levels) return 0;
    Node node = grow(0, broker);
    for (Levels rest = filter; rest;) node = grow(node, key_of_level(take_level(rest)));
    return node;
  }
  /// Above every node.
  std::size_t size() const { return edges_.size() + 1; }

  template <typename Visitor>
  void match(std::uint32_t broker, std::string_view topic, Visitor visit) const {
    int steps = most_steps;
    if (const Node root = child(0, broker)) walk(root, topic, !topic.starts_with('$'), steps, visit);
  }

 private:
  using Levels = std::optional<std::string_view>;
  static constexpr int most_levels = 64;
  /// Each + doubles the paths that one topic can take.
  static constexpr int most_steps = 512;

  static std::uint64_t key_of_level(std::string_view level) {
    if (level == "+" || level == "#") return static_cast<std::uint64_t>(level[0]);
    return hash_of(as_bytes(level), 0);
  }
  Node grow(Node parent, std::uint64_t key) {
    return edges_.try_emplace({parent, key}, static_cast<Node>(size())).first->second;
  }
  Node child(Node parent, std::uint64_t key) const {
    const auto found = edges_.find(std::pair(parent, key));
    return found != edges_.end() ? found->second : 0;
  }

  template <typename Visitor>
  void walk(Node node, Levels rest, bool wildcards, int& steps, Visitor& visit) const {
    if (--steps < 0) return;
    if (const Node all = wildcards ? child(node, '#') : 0) visit(all);
    if (!rest) return visit(node);
    if (const Node next = child(node, hash_of(as_bytes(take_level(rest)), 0))) walk(next, rest, true, steps, visit);
    if (const Node any = wildcards ? child(node, '+') : 0) walk(any, rest, true, steps, visit);
  }

  absl::flat_hash_map<std::pair<Node, std::uint64_t>, Node> edges_;
};

}  // namespace mqttscope
