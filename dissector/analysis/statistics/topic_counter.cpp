#include "dissector/analysis/statistics/topic_counter.h"

#include <fmt/core.h>

#include "dissector/analysis/statistics/relative_time.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/utf8.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

void count(TopicNode& node, const Row& row, const Publish& publish) {
  const Nanos time = row.frame->time;
  const bool first = node.messages[Side::client] + node.messages[Side::server] == 0;
  node.first_time = first ? time : std::min(node.first_time, time);
  node.last_time = first ? time : std::max(node.last_time, time);
  ++node.messages[row.sender];
  node.bytes += publish.payload_size;
  node.last_row = row.number;
}

void keep_value(TopicNode& node, const Row& row, const Publish& publish) {
  const Bytes start = head(publish.payload, node.value_start.size());
  std::ranges::copy(start, node.value_start.begin());
  node.value_kept = static_cast<std::uint8_t>(start.size());
  node.value_size = publish.payload_size;
  node.has_value = true;
  if (row.packet->retain() && was_read(publish.payload)) node.retained = publish.payload_size > 0;
}

}  // namespace

double TopicNode::rate() const {
  const std::uint64_t count = messages[messages[Side::client] > 0 ? Side::client : Side::server];
  const Nanos span = time_since(first_time, last_time);
  return span < second ? 0 : static_cast<double>(count - 1) / in_seconds(span);
}

std::string TopicTree::path(std::uint32_t node) const {
  const std::uint32_t parent = nodes[node].parent;
  return (parent == 0 ? std::string() : path(parent) + '/').append(level(node));
}

void TopicCounter::add(const Row& row) {
  const Publish* publish = row.packet != nullptr ? row.packet->publish() : nullptr;
  if (publish == nullptr || row.connection->is_outer_leg) return;
  count(tree_.nodes[0], row, *publish);
  if (row.topic.empty()) {
    ++tree_.unnamed;
    return;
  }
  std::uint32_t node = 0;
  std::optional<std::string_view> rest = row.topic;
  for (std::size_t depth = 0; rest; ++depth) {
    const bool too_deep = depth == limits_.depth;
    const std::optional<std::uint32_t> next = too_deep ? std::nullopt : child(node, take_level(rest));
    if (!next) {
      ++(too_deep ? tree_.too_deep : tree_.too_many);
      tree_.nodes[node].has_unlisted = true;
      return;
    }
    node = *next;
    count(tree_.nodes[node], row, *publish);
  }
  if (!tree_.nodes[node].has_value) ++tree_.topics;
  ++tree_.nodes[node].own_messages[row.sender];
  tree_.nodes[node].own_bytes += publish->payload_size;
  keep_value(tree_.nodes[node], row, *publish);
}

std::optional<std::uint32_t> TopicCounter::child(std::uint32_t parent, std::string_view level) {
  key_.assign(reinterpret_cast<const char*>(&parent), sizeof parent).append(level);
  if (const auto found = children_.find(key_); found != children_.end()) return found->second;
  if (children_.size() >= limits_.nodes || tree_.names.size() + level.size() > limits_.name_bytes) return std::nullopt;

  const auto number = static_cast<std::uint32_t>(tree_.nodes.size());
  tree_.nodes[parent].has_children = true;
  TopicNode& node = tree_.nodes.emplace_back();
  node.parent = parent;
  node.name_offset = static_cast<std::uint32_t>(tree_.names.size());
  node.name_size = static_cast<std::uint32_t>(level.size());
  tree_.names += level;
  children_.emplace(key_, number);
  return number;
}

std::string topic_filter(const TopicTree& tree, std::uint32_t node) {
  const std::string path = tree.path(node);
  const std::string start = "mqtt.msgtype == PUBLISH and ";
  const std::string itself = "mqtt.topic == " + filter_string(path);
  if (!tree.nodes[node].has_children && !tree.nodes[node].has_unlisted) return start + itself;
  if (!find_wildcard(path) && !find_invalid_utf8(path) && path.find('\0') == std::string::npos) {
    return start + "mqtt.topic under " + filter_string(path + "/#");
  }
  // An MQTT topic filter cannot spell these.
  return fmt::format("{}({} or mqtt.topic[0:{}] == {})", start, itself, path.size() + 1, filter_string(path + '/'));
}

}  // namespace mqttscope
