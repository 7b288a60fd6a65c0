// How a delivery finds its entry in a queue: the one that a correct broker would deliver now, or else the likeliest.
#include "dissector/model/broker/delivery_matcher.h"

namespace mqttscope {
namespace {

/// Brokers count expiry in whole seconds.
constexpr Nanos expiry_tolerance = 2 * second;

}  // namespace

ExpectedDelivery* DeliveryMatcher::oldest(DeliveryQueue& queue, std::uint8_t form, bool passed_over,
                                          Entrance from) const {
  ExpectedDelivery* best = nullptr;
  for (const Listener* source : queue.sources()) {
    if (entrance_of(*source) != from) continue;
    ExpectedDelivery* found = queue.find({content_, source, form, passed_over});
    if (found != nullptr && (best == nullptr || found->row < best->row)) best = found;
  }
  return best;
}

bool DeliveryMatcher::is_unlikely(const ExpectedDelivery& expected) const {
  return expected.publication->refused || expected.publication->abandoned ||
         expected.publication->has_expired(model_.now_ - expiry_tolerance);
}

bool DeliveryMatcher::is_firmly_owed(const ExpectedDelivery& expected) const {
  return is_owed(expected) && !model_.excuse(session_, expected);
}

bool DeliveryMatcher::is_prompt(const ExpectedDelivery& expected) const {
  return progress_.last_delay >= 0 && model_.now_ - expected.time <= 4 * progress_.last_delay + 10 * millisecond;
}

bool DeliveryMatcher::would_overtake(const ExpectedDelivery& expected) const {
  for (int distance = 1; distance <= longest_look; ++distance) {
    const ExpectedDelivery* earlier = session_.queue.neighbour(expected, -distance);
    if (earlier != nullptr && earlier->kind == expected.kind &&
        order_key(*earlier->publication) == order_key(*expected.publication) &&
        session_.overtaker_of(*earlier) == nullptr && is_firmly_owed(*earlier)) {
      return true;
    }
  }
  return false;
}

ExpectedDelivery* DeliveryMatcher::skip_stale(ExpectedDelivery* first) const {
  const bool is_stale = progress_.last_delay >= 0 && !first->while_offline &&
                        first->kind == ExpectedDelivery::Kind::message &&
                        model_.now_ - first->time > 10 * progress_.last_delay + 50 * millisecond;
  for (int distance = 1; is_stale && distance <= longest_look; ++distance) {
    ExpectedDelivery* later = session_.queue.neighbour(*first, distance);
    if (later == nullptr) continue;
    if (DeliveryKey::of(*later) != DeliveryKey::of(*first)) break;
    if (!is_prompt(*later) || progress_.busy_time > first->time) continue;
    for (int passed = 0; passed < distance; ++passed) {
      if (ExpectedDelivery* stale = session_.queue.neighbour(*first, passed)) session_.queue.pass_over(*stale);
    }
    return later;
  }
  return first;
}

ExpectedDelivery* DeliveryMatcher::next_in_order(std::uint8_t form, Entrance from) const {
  DeliveryQueue& queue = session_.queue;
  ExpectedDelivery* next = oldest(queue, form, false, from);
  for (; next != nullptr && (session_.overtaker_of(*next) != nullptr || is_unlikely(*next));
       next = oldest(queue, form, false, from)) {
    queue.pass_over(*next);
  }
  ExpectedDelivery* late = oldest(queue, form, true, from);
  if (late == nullptr) return next != nullptr ? skip_stale(next) : nullptr;
  if (next == nullptr) return late;
  if (is_unlikely(*late)) return next;
  if (session_.overtaker_of(*late) == nullptr) return is_prompt(*next) ? next : late;
  return is_firmly_owed(*late) && would_overtake(*next) ? late : next;
}

bool DeliveryMatcher::may_be_live(const ExpectedDelivery& expected) const {
  if (!packet_.retain() || (keeps_retain() && expected.publication->retain)) return true;
  return expected.subscription->settled_before(expected.row) &&
         (expected.publication->retain || expected.subscription->any_delivered);
}

ExpectedDelivery* DeliveryMatcher::find_exact(Entrance from) const {
  if (packet_.retain()) {
    if (ExpectedDelivery* retained = next_in_order(DeliveryKey::as_retained, from)) return retained;
  }
  if (overlaps()) {
    ExpectedDelivery* copy = oldest(session_.queue, DeliveryKey::as_further_copy, false, from);
    if (copy != nullptr && qos_ >= copy->qos) return copy;
  }
  ExpectedDelivery* live = next_in_order(qos_, from);
  return live != nullptr && may_be_live(*live) ? live : nullptr;
}

ExpectedDelivery* DeliveryMatcher::find_altered(Entrance from) const {
  // Overlapping filters may each bring a copy, at a QoS of its own.
  if (overlaps() && progress_.last && progress_.last->content == content_) return nullptr;
  for (std::uint8_t qos = 0; qos <= 2; ++qos) {
    ExpectedDelivery* live = qos != qos_ ? next_in_order(qos, from) : nullptr;
    if (live != nullptr) return may_be_live(*live) ? live : nullptr;
  }
  // A live message that raced the SUBSCRIBE has no entry, and must not use up that of its retained copy.
  ExpectedDelivery* retained = packet_.retain() ? nullptr : next_in_order(DeliveryKey::as_retained, from);
  return retained != nullptr && !retained->optional && !session_.resumed ? retained : nullptr;
}

bool DeliveryMatcher::may_have_crossed() const { return !(overlaps() && has_equal_at(Entrance::own_broker)); }

ExpectedDelivery* DeliveryMatcher::find_less_likely() const {
  ExpectedDelivery* found = find_altered(Entrance::own_broker);
  if (found == nullptr && may_have_crossed()) found = find_altered(Entrance::perhaps_own_broker);
  if (found != nullptr || has_equal_at(Entrance::own_broker) || has_equal_at(Entrance::perhaps_own_broker))
    return found;
  found = find_exact(Entrance::other_broker);
  return found != nullptr ? found : find_altered(Entrance::other_broker);
}

bool DeliveryMatcher::has_equal_at(Entrance from) const {
  return std::ranges::any_of(*listener_.group_members, [&](const Listener* source) {
    return entrance_of(*source) == from && model_.publications_.equal_at(*source, content_) != nullptr;
  });
}

std::optional<ExpectedDelivery> DeliveryMatcher::take_oldest(DeliveryQueue& queue, std::uint64_t newer_than) {
  for (const Entrance from : all_entrances) {
    ExpectedDelivery* best = nullptr;
    for (std::uint8_t qos = qos_; qos <= 2; ++qos) {
      ExpectedDelivery* found = oldest(queue, qos, false, from);
      for (; found != nullptr && found->row < newer_than; found = oldest(queue, qos, false, from)) queue.remove(*found);
      if (found != nullptr && (best == nullptr || found->row < best->row)) best = found;
    }
    if (best != nullptr) return queue.remove(*best);
  }
  return std::nullopt;
}

}  // namespace mqttscope
