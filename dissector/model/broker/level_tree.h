// A tree of topic levels. It finds the filters that match a topic, or the topics that match a filter, without trying
// each of them.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "dissector/model/broker/memory_budget.h"

namespace mqttscope {

/// One tree holds either filters or topics. It does not apply the rule on topics that start with $.
class LevelTree {
 public:
  /// Numbers are small, and are used again after they were released.
  using Node = std::uint32_t;

  explicit LevelTree(MemoryBudget& budget) : budget_(budget) {}

  /// Each `root` is a tree of its own. The same text gives the same node, until every call has had its `release`.
  Node add_filter(std::uint32_t root, std::string_view filter) { return add(root, filter, true); }
  Node add_topic(std::uint32_t root, std::string_view topic) { return add(root, topic, false); }
  void release(Node node);
  /// 0 if the filter is not in the tree.
  Node find_filter(std::uint32_t root, std::string_view filter) const;

  /// These replace the content of `found`.
  [[gnu::noinline]] void filters_matching(std::uint32_t root, std::string_view topic, std::vector<Node>& found) const;
  void topics_matching(std::uint32_t root, std::string_view filter, std::vector<Node>& found) const;

  /// Greater than every node.
  std::size_t size() const { return levels_.size(); }
  /// Changes whenever a search could give another result.
  std::uint64_t revision() const { return revision_; }

 private:
  struct Level {
    std::uint64_t key = 0;
    Node parent = 0;
    Node first_child = 0;
    Node next_sibling = 0;
    Node previous_sibling = 0;
    Node single_level_wildcard = 0;  ///< The wildcards are not in the list of children.
    Node multi_level_wildcard = 0;
    std::uint32_t uses = 0;  ///< How many filters or topics end here.
  };
  static constexpr std::size_t level_cost = 2 * sizeof(Level) + 48;

  Node add(std::uint32_t root, std::string_view text, bool is_filter);
  Node child(Node parent, std::uint64_t key) const;
  Node add_child(Node parent, std::uint64_t key);
  void remove_leaf(Node node);
  void add_subtree(Node top, std::vector<Node>& found) const;

  MemoryBudget& budget_;
  std::vector<Level> levels_ = std::vector<Level>(1);  ///< The first is the parent of the roots.
  std::vector<Node> unused_;
  absl::flat_hash_map<std::pair<Node, std::uint64_t>, Node> children_;
  std::uint64_t revision_ = 1;
  // Kept between searches, so that a search allocates nothing.
  mutable std::vector<Node> reached_;
  mutable std::vector<Node> reached_next_;
};

}  // namespace mqttscope
