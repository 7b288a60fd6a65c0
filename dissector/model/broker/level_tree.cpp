#include "dissector/model/broker/level_tree.h"

#include "dissector/base/hash.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

using Levels = std::optional<std::string_view>;

constexpr std::uint64_t single_level_key = 0;
constexpr std::uint64_t multi_level_key = 1;

/// Never that of a wildcard.
std::uint64_t key_of_name(std::string_view level) { return hash_of(as_bytes(level), 0) | 2; }
std::uint64_t key_of_root(std::uint32_t root) { return root + std::uint64_t{2}; }

std::uint64_t take_filter_level(Levels& rest) {
  const std::string_view level = take_level(rest);
  if (level == "+") return single_level_key;
  return level == "#" && !rest ? multi_level_key : key_of_name(level);
}

}  // namespace

LevelTree::Node LevelTree::child(Node parent, std::uint64_t key) const {
  const Level& level = levels_[parent];
  if (key == single_level_key) return level.single_level_wildcard;
  if (key == multi_level_key) return level.multi_level_wildcard;
  // Most levels have one child, and then the table need not be asked.
  const Level& first = levels_[level.first_child];
  if (level.first_child == 0 || first.key == key) return level.first_child;
  if (first.next_sibling == 0) return 0;
  const auto found = children_.find(std::pair(parent, key));
  return found != children_.end() ? found->second : 0;
}

LevelTree::Node LevelTree::add_child(Node parent, std::uint64_t key) {
  if (const Node known = child(parent, key)) return known;
  if (unused_.empty()) {
    unused_.push_back(static_cast<Node>(levels_.size()));
    levels_.emplace_back();
  }
  const Node node = unused_.back();
  unused_.pop_back();
  budget_.take(level_cost);
  levels_[node] = {key, parent};
  Level& above = levels_[parent];
  if (key == single_level_key) return above.single_level_wildcard = node;
  if (key == multi_level_key) return above.multi_level_wildcard = node;
  levels_[node].next_sibling = above.first_child;
  if (above.first_child != 0) levels_[above.first_child].previous_sibling = node;
  children_.emplace(std::pair(parent, key), node);
  return above.first_child = node;
}

LevelTree::Node LevelTree::add(std::uint32_t root, std::string_view text, bool is_filter) {
  Node node = add_child(0, key_of_root(root));
  for (Levels rest = text; rest;)
    node = add_child(node, is_filter ? take_filter_level(rest) : key_of_name(take_level(rest)));
  if (levels_[node].uses++ == 0) ++revision_;
  return node;
}

LevelTree::Node LevelTree::find_filter(std::uint32_t root, std::string_view filter) const {
  Node node = child(0, key_of_root(root));
  for (Levels rest = filter; rest && node != 0;) node = child(node, take_filter_level(rest));
  return node;
}

void LevelTree::release(Node node) {
  if (--levels_[node].uses > 0) return;
  ++revision_;
  const auto is_unused_leaf = [](const Level& level) {
    return level.uses == 0 && level.first_child == 0 && level.single_level_wildcard == 0 &&
           level.multi_level_wildcard == 0;
  };
  for (; node != 0 && is_unused_leaf(levels_[node]); node = levels_[node].parent) remove_leaf(node);
}

void LevelTree::remove_leaf(Node node) {
  const Level& level = levels_[node];
  Level& above = levels_[level.parent];
  if (level.key == single_level_key) {
    above.single_level_wildcard = 0;
  } else if (level.key == multi_level_key) {
    above.multi_level_wildcard = 0;
  } else {
    (level.previous_sibling != 0 ? levels_[level.previous_sibling].next_sibling : above.first_child) =
        level.next_sibling;
    if (level.next_sibling != 0) levels_[level.next_sibling].previous_sibling = level.previous_sibling;
    children_.erase(std::pair(level.parent, level.key));
  }
  unused_.push_back(node);
  budget_.give_back(level_cost);
}

void LevelTree::filters_matching(std::uint32_t root, std::string_view topic, std::vector<Node>& found) const {
  found.clear();
  reached_.clear();
  if (const Node top = child(0, key_of_root(root))) reached_.push_back(top);
  for (Levels rest = topic; rest && !reached_.empty(); reached_.swap(reached_next_)) {
    const std::uint64_t key = key_of_name(take_level(rest));
    reached_next_.clear();
    for (const Node node : reached_) {
      const Level& level = levels_[node];
      if (level.multi_level_wildcard != 0) found.push_back(level.multi_level_wildcard);
      if (level.single_level_wildcard != 0) reached_next_.push_back(level.single_level_wildcard);
      if (const Node named = child(node, key)) reached_next_.push_back(named);
    }
  }
  for (const Node node : reached_) {
    if (levels_[node].uses > 0) found.push_back(node);
    // "a/#" matches "a" too.
    if (levels_[node].multi_level_wildcard != 0) found.push_back(levels_[node].multi_level_wildcard);
  }
}

void LevelTree::topics_matching(std::uint32_t root, std::string_view filter, std::vector<Node>& found) const {
  found.clear();
  reached_.clear();
  if (const Node top = child(0, key_of_root(root))) reached_.push_back(top);
  for (Levels rest = filter; rest && !reached_.empty(); reached_.swap(reached_next_)) {
    const std::uint64_t key = take_filter_level(rest);
    reached_next_.clear();
    for (const Node node : reached_) {
      if (key == multi_level_key) {
        add_subtree(node, found);
      } else if (key == single_level_key) {
        for (Node next = levels_[node].first_child; next != 0; next = levels_[next].next_sibling)
          reached_next_.push_back(next);
      } else if (const Node named = child(node, key)) {
        reached_next_.push_back(named);
      }
    }
  }
  for (const Node node : reached_) {
    if (levels_[node].uses > 0) found.push_back(node);
  }
}

/// It does not recurse, because a topic can have 30,000 levels.
void LevelTree::add_subtree(Node top, std::vector<Node>& found) const {
  for (Node node = top;;) {
    if (levels_[node].uses > 0) found.push_back(node);
    if (levels_[node].first_child != 0) {
      node = levels_[node].first_child;
      continue;
    }
    while (node != top && levels_[node].next_sibling == 0) node = levels_[node].parent;
    if (node == top) return;
    node = levels_[node].next_sibling;
  }
}

}  // namespace mqttscope
