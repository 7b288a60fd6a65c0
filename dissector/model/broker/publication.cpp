#include "dissector/model/broker/publication.h"

#include <algorithm>

#include "dissector/mqtt/properties.h"

namespace mqttscope {
namespace {

/// A broker that passes on what it must not does so at once, so this is no limit on backlogs.
constexpr std::size_t recent_publications = 4096;
constexpr std::size_t publication_cost = sizeof(Publication) + table_cost<std::pair<std::uint64_t, EqualPublications>>;

std::size_t cost_of(const Topic& topic) { return sizeof(Topic) + topic.name.size() + 64; }

std::uint16_t digest_of(std::string_view text, std::uint64_t seed) {
  return static_cast<std::uint16_t>(hash_of(as_bytes(text), seed) | 1);
}

std::uint32_t attributes_of(const Publication& publication) {
  const PropertyDigest& digest = publication.properties;
  const std::uint64_t properties = std::uint64_t{digest.response_topic} << 48 |
                                   std::uint64_t{digest.correlation_data} << 32 |
                                   std::uint64_t{digest.content_type} << 16 | digest.user_properties;
  const std::uint64_t flags = std::uint64_t{publication.expiry} << 32 | std::uint64_t{digest.payload_format} << 8 |
                              publication.qos * 4U | (publication.retain ? 2U : 0U) | (publication.will ? 1U : 0U);
  return static_cast<std::uint32_t>(combine_hashes(combine_hashes(publication.publisher, properties), flags));
}

std::uint64_t key_at(const Listener& listener, std::uint64_t content) { return content + listener.number; }

}  // namespace

PropertyDigest::PropertyDigest(const Properties& properties) {
  properties.for_each([&](const Property& property) {
    switch (property.info->id) {
      case PropertyId::payload_format: payload_format = static_cast<std::uint8_t>(property.number); break;
      case PropertyId::response_topic: response_topic = digest_of(property.text, 0); break;
      case PropertyId::correlation_data: correlation_data = digest_of(property.text, 0); break;
      case PropertyId::content_type: content_type = digest_of(property.text, 0); break;
      case PropertyId::user_property:
        user_properties = digest_of(as_text(property.bytes), user_properties);
        user_properties_in_any_order += digest_of(as_text(property.bytes), 0);
        if (user_property_count < UINT8_MAX) ++user_property_count;
        break;
      default: break;
    }
  });
}

Publication::~Publication() { topic->store->release(*this); }

Publications::~Publications() {
  recent_.clear();
  // A topic and its retained message keep each other alive.
  for (Topic* topic : retained_topics_) {
    if (topic != nullptr) std::exchange(topic->retained, {}).clear();
  }
}

Topic* Publications::find_topic(const Listener& listener, const MessageKey& key) {
  const auto found = topics_.find(key.topic + listener.group);
  return found != topics_.end() ? found->second.get() : nullptr;
}

PublicationRef Publications::create(const Listener& listener, const MessageKey& key, std::string_view topic_name) {
  std::unique_ptr<Topic>& topic = topics_[key.topic + listener.group];
  if (!topic) {
    topic = std::make_unique<Topic>();
    topic->store = this;
    topic->key = key.topic + listener.group;
    topic->name = topic_name;
    budget_.take(cost_of(*topic));
  }
  PublicationRef publication(new Publication);
  budget_.take(publication_cost);
  ++topic->references;
  publication->topic = topic.get();
  publication->listener = &listener;
  publication->content = key.content;
  return publication;
}

void Publications::store(const PublicationRef& publication) {
  EqualPublications& equal = equal_[key_at(*publication->listener, publication->content)];
  const std::uint32_t attributes = attributes_of(*publication);
  if (equal.stored++ == 0) {
    equal.first_row = publication->origin.row;
    equal.first_frame = publication->origin.frame;
    equal.attributes = attributes;
  } else {
    equal.several = true;
    equal.differ = equal.differ || attributes != equal.attributes;
  }
  equal.newest = publication.get();
}

void Publications::release(Publication& publication) {
  if (const auto found = equal_.find(key_at(*publication.listener, publication.content)); found != equal_.end()) {
    if (found->second.newest == &publication) found->second.newest = nullptr;
    if (--found->second.stored == 0) equal_.erase(found);
  }
  budget_.give_back(publication_cost);
  Topic& topic = *publication.topic;
  if (--topic.references > 0) return;
  budget_.give_back(cost_of(topic));
  topics_.erase(std::uint64_t{topic.key});
}

void Publications::keep_as_recent(const PublicationRef& publication) {
  if (recent_.size() < recent_publications) return recent_.push_back(publication);
  recent_[next_recent_++ % recent_publications] = publication;
}

const EqualPublications* Publications::equal_at(const Listener& listener, std::uint64_t content) const {
  const auto found = equal_.find(key_at(listener, content));
  return found != equal_.end() ? &found->second : nullptr;
}

EqualPublications Publications::equal_at_broker(const Listener& listener, std::uint64_t content) const {
  EqualPublications all;
  const auto rank = [&](const Publication* publication) {
    if (publication == nullptr) return std::pair(false, std::uint64_t{0});
    return std::pair(publication->listener->broker == listener.broker, publication->origin.row + 1);
  };
  for (const Listener* other : *listener.group_members) {
    const EqualPublications* equal = equal_at(*other, content);
    if (equal == nullptr || listeners_.relation(listener, *other) == Relation::different_brokers) continue;
    if (all.stored == 0) {
      all = *equal;
      continue;
    }
    all.stored += equal->stored;
    all.several = true;
    all.differ = all.differ || equal->differ || all.attributes != equal->attributes;
    all.first_row = std::min(all.first_row, equal->first_row);
    all.first_frame = std::min(all.first_frame, equal->first_frame);
    if (rank(equal->newest) > rank(all.newest)) all.newest = equal->newest;
  }
  return all;
}

PublicationRef Publications::retain(const PublicationRef& publication) {
  Topic& topic = *publication->topic;
  const Listener& listener = *publication->listener;
  if (topic.retained_node == 0) {
    topic.retained_node = retained_tree_.add_topic(listener.group, topic.name);
    retained_topics_.resize(retained_tree_.size());
    retained_topics_[topic.retained_node] = &topic;
  }
  const RetainedMessage* before = retained_at(listener, topic, true);
  PublicationRef replaced = before != nullptr ? before->current : PublicationRef();
  const bool in_order = !replaced || replaced->settled_before(publication->published) ||
                        (replaced->connection == publication->connection && replaced->qos == publication->qos);
  const auto own = std::ranges::find(topic.retained, &listener, [](const auto& one) { return one.current->listener; });
  (own != topic.retained.end() ? *own : topic.retained.emplace_back()) = {publication, replaced, !in_order};
  return replaced;
}

void Publications::note_late_acceptance(const Publication& accepted) {
  for (RetainedMessage& retained : accepted.topic->retained) {
    const bool is_newer = retained.current->published.row > accepted.published.row;
    retained.raced |= is_newer && order_key(*retained.current) != order_key(accepted);
  }
}

void Publications::withdraw_retained(const Publication& refused) {
  for (RetainedMessage& retained : refused.topic->retained) {
    if (retained.current.get() == &refused && retained.replaced && retained.replaced->listener == refused.listener) {
      std::swap(retained.current, retained.replaced);
    }
  }
}

const RetainedMessage* Publications::retained_at(const Listener& listener, const Topic& topic, bool surely) const {
  const RetainedMessage* newest = nullptr;
  for (const RetainedMessage& retained : topic.retained) {
    const Relation relation = listeners_.relation(listener, *retained.current->listener);
    if (relation == Relation::different_brokers || (surely && relation != Relation::same_broker)) continue;
    if (newest == nullptr || retained.current->published.row > newest->current->published.row) newest = &retained;
  }
  return newest;
}

const std::vector<Topic*>& Publications::retained_topics_matching(const Listener& listener, std::string_view filter) {
  retained_tree_.topics_matching(listener.group, filter, found_nodes_);
  // Nodes are numbered in the order in which their topics appeared, which brokers tend to follow too.
  std::ranges::sort(found_nodes_);
  found_topics_.clear();
  for (const LevelTree::Node node : found_nodes_) found_topics_.push_back(retained_topics_[node]);
  return found_topics_;
}

}  // namespace mqttscope
