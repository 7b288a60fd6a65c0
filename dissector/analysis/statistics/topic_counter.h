// Counts messages in a tree of topic levels, in bounded memory.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// The counts take in all levels below. The value and the retained flag are those of the topic itself.
struct TopicNode {
  std::uint32_t parent = 0;
  std::uint32_t name_offset = 0;
  std::uint32_t name_size = 0;
  std::uint32_t value_size = 0;
  Pair<Side, std::uint64_t> messages;      ///< From clients: publishes. From the server: deliveries.
  std::uint64_t bytes = 0;                 ///< Of payloads, in both directions.
  Pair<Side, std::uint64_t> own_messages;  ///< The same two without the levels below.
  std::uint64_t own_bytes = 0;
  std::uint64_t last_row = 0;
  Nanos first_time = 0;
  Nanos last_time = 0;
  std::array<std::uint8_t, 64> value_start{};
  std::uint8_t value_kept = 0;
  bool has_value = false;
  bool has_children = false;
  bool has_unlisted = false;  ///< Some of its messages are on topics below it that a limit left out.
  bool retained = false;      ///< The last message with the RETAIN flag was not empty.

  Bytes value() const { return {value_start.data(), value_kept}; }
  /// Messages a second from its first to its last; 0 if those are less than a second apart, which says too little.
  /// It counts publishes or, where there are none, deliveries.
  double rate() const;
};

struct TopicTree {
  /// The first is the root, which stands for all topics. A parent comes before its children.
  std::vector<TopicNode> nodes = std::vector<TopicNode>(1);
  std::string names;
  std::uint64_t topics = 0;
  // Messages that have no node of their own.
  std::uint64_t too_many = 0;
  std::uint64_t too_deep = 0;
  std::uint64_t unnamed = 0;  ///< The topic is empty, was cut off, or is an alias that was not seen to be set.

  std::string_view level(std::uint32_t node) const {
    return std::string_view(names).substr(nodes[node].name_offset, nodes[node].name_size);
  }
  std::string path(std::uint32_t node) const;
};

struct TopicLimits {
  std::size_t nodes = 100'000;
  std::size_t depth = 32;
  std::size_t name_bytes = 8 << 20;
};

class TopicCounter {
 public:
  explicit TopicCounter(TopicLimits limits = {}) : limits_(limits) {}

  /// Passes over all but PUBLISH packets, and over the outer leg through a proxy, which would count each message twice.
  void add(const Row& row);
  const TopicTree& tree() const { return tree_; }

 private:
  /// Made if it is new; nothing if there is no room for it.
  std::optional<std::uint32_t> child(std::uint32_t parent, std::string_view level);

  TopicLimits limits_;
  TopicTree tree_;
  absl::flat_hash_map<std::string, std::uint32_t> children_;  ///< By the bytes of the parent's number, then the level.
  std::string key_;
};

/// A display filter for the messages of a node and of all below it.
std::string topic_filter(const TopicTree& tree, std::uint32_t node);

}  // namespace mqttscope
