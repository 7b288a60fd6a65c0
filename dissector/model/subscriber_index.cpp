#include "dissector/model/subscriber_index.h"

#include <algorithm>

#include "dissector/model/messages.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

constexpr std::size_t max_levels = 64;
/// Each is tried against every new topic.
constexpr std::size_t max_shapes = 1024;

}  // namespace

std::optional<SubscriberIndex::Shape> SubscriberIndex::shape_of(std::string_view filter) {
  Shape shape;
  for (std::optional<std::string_view> rest = filter; rest;) {
    if (shape.levels == max_levels) return std::nullopt;
    const std::string_view level = take_level(rest);
    shape.open_ended = level == "#" && !rest;
    if (level == "+") shape.wildcards |= std::uint64_t{1} << shape.levels;
    if (!shape.open_ended) ++shape.levels;
  }
  return shape;
}

/// Nothing if the number of levels does not fit the shape.
std::optional<std::uint64_t> SubscriberIndex::key_of(const Shape& shape, std::string_view filter_or_topic) {
  std::uint64_t key = shape.open_ended ? 1 : 0;
  std::optional<std::string_view> rest = filter_or_topic;
  for (std::size_t index = 0; index < shape.levels; ++index) {
    if (!rest) return std::nullopt;
    const std::string_view level = take_level(rest);
    key = hash_of(as_bytes((shape.wildcards >> index & 1) != 0 ? "+" : level), key);
  }
  return rest && !shape.open_ended ? std::nullopt : std::optional(key);
}

void SubscriberIndex::add(std::string_view filter, Session* session) {
  const std::optional<Shape> shape = shape_of(filter);
  if (!shape || (shape->wildcards != 0 && shapes_.size() >= max_shapes && !shapes_.contains(*shape))) return;
  const auto [entry, is_new] = filters_.try_emplace(*key_of(*shape, filter));
  auto& [first, others] = entry->second;
  if (first == session) return;
  if (is_new) {
    first = session;
    ++shapes_[*shape];
  } else {
    if (!others) others = std::make_unique<absl::flat_hash_set<Session*>>();
    if (!others->insert(session).second) return;
  }
  ++revision_;
}

void SubscriberIndex::remove(std::string_view filter, Session* session) {
  const std::optional<Shape> shape = shape_of(filter);
  const auto found = shape ? filters_.find(*key_of(*shape, filter)) : filters_.end();
  if (found == filters_.end()) return;
  ++revision_;
  auto& [first, others] = found->second;
  if (first == session) first = nullptr;
  if (others) others->erase(session);
  if (first != nullptr || (others && !others->empty())) return;
  filters_.erase(found);
  if (const auto count = shapes_.find(*shape); count != shapes_.end() && --count->second == 0) shapes_.erase(count);
}

void SubscriberIndex::find(std::string_view topic, std::size_t most, std::vector<Session*>& sessions) const {
  sessions.clear();
  for (const auto& [shape, count] : shapes_) {
    const std::optional<std::uint64_t> key = key_of(shape, topic);
    const auto found = key ? filters_.find(*key) : filters_.end();
    if (found == filters_.end()) continue;
    const auto& [first, others] = found->second;
    if (first != nullptr) sessions.push_back(first);
    if (sessions.size() + (others ? others->size() : 0) > most) return sessions.clear();
    if (others) sessions.insert(sessions.end(), others->begin(), others->end());
  }
  std::sort(sessions.begin(), sessions.end());
  sessions.erase(std::unique(sessions.begin(), sessions.end()), sessions.end());
}

}  // namespace mqttscope
