// Deliveries that no queue has an entry for: further copies, and those for subscriptions outside the capture.
#include "dissector/model/broker/delivery_matcher.h"

namespace mqttscope {

bool DeliveryMatcher::was_delivered_before(const Publication& candidate) const {
  if (progress_.last.get() == &candidate) return true;
  const std::uint64_t row = candidate.published.row;
  const bool was_routed = !candidate.will || candidate.will->state == Will::State::published;
  const auto expected_it = [&](const StoredSubscription* one) {
    const bool is_own = one->request().no_local() && candidate.publisher == session_.client;
    return one->active_since < row && !one->shared() && !is_own;
  };
  return was_routed && candidate.delivered && row > progress_.given_up_row &&
         (row > session_.connected.row || qos_ > 0) && std::ranges::any_of(delivery.subscriptions, expected_it);
}

void DeliveryMatcher::match_unexpected() {
  rests_on_frame_ = progress_.caught_up.frame;
  const bool is_stored_copy =
      packet_.retain() && !(keeps_retain() && equal_.newest != nullptr && is_after_subscribing(*equal_.newest));
  PublicationRef candidate(equal_.newest);
  if (progress_.last && progress_.last->content == content_ && (!candidate || overlaps() || packet_.dup()))
    candidate = progress_.last;
  if (const Publication* retained = is_stored_copy ? retained_message() : nullptr;
      retained != nullptr && retained->content == content_)
    candidate = PublicationRef(const_cast<Publication*>(retained));
  if (is_stored_copy) drop_expected_retained();
  if (equal_.several && !session_.queue.empty()) add_substitute(is_stored_copy, {});
  if (candidate) {
    const bool is_repeat =
        !is_stored_copy && (was_delivered_before(*candidate) || (packet_.dup() && candidate->delivered));
    link(candidate, is_stored_copy ? DeliveryKind::retained
                                   : (is_repeat ? DeliveryKind::repeated : timing_of(candidate->published.row)));
    delivery.is_second_copy =
        is_repeat && !packet_.dup() &&
        (equal_.several ? is_reliable() && progress_.unaccounted_row < equal_.first_row : !equal_.differ);
    const bool is_early_will = candidate->will && (candidate->will->state == Will::State::registered ||
                                                   candidate->will->state == Will::State::delayed);
    if (is_early_will && !is_stored_copy) {
      IrregularDeliveries::EarlyWill& early = session_.irregular.use().early_wills[content_];
      early = {model_.now_, model_.now_ - early.time <= 2 * second ? early.count + 1 : 1};
    }
  } else {
    row_.message.kind = is_stored_copy ? DeliveryKind::retained : DeliveryKind::unpaired;
    const bool would_have_been_seen = !is_stored_copy && equal_.stored == 0 && session_.subscriptions_known &&
                                      !session_.resumed && !delivery.subscriptions.empty() &&
                                      !row_.topic.starts_with('$');
    session_.listener->has_unseen_publishers |= would_have_been_seen;
    for (StoredSubscription* subscription : delivery.subscriptions) {
      if (!is_stored_copy) subscription->last_unpaired = row_.number;
    }
    if (!row_.topic.starts_with('$')) progress_.busy_time = progress_.last_time = model_.now_;
  }
  if (!is_stored_copy && !row_.topic.starts_with('$') && row_.message.kind != DeliveryKind::repeated)
    progress_.unaccounted_row = row_.number;
  if (model_.settings_.detailed) pair_without_subscription(is_stored_copy);
}

void DeliveryMatcher::drop_expected_retained() {
  const Publication* retained = retained_message();
  if (retained == nullptr) return;
  ExpectedDelivery* expected = session_.queue.find({retained->content, retained->listener, DeliveryKey::as_retained});
  if (expected != nullptr) session_.queue.remove(*expected);
}

bool DeliveryMatcher::is_after_subscribing(const Publication& candidate) const {
  return std::ranges::all_of(delivery.subscriptions,
                             [&](const auto* one) { return one->last_asked.row < candidate.published.row; });
}

DeliveryKind DeliveryMatcher::timing_of(std::uint64_t published_row) const {
  return published_row < session_.connected.row && session_.connection->connack ? DeliveryKind::queued
                                                                                : DeliveryKind::live;
}

void DeliveryMatcher::pair_without_subscription(bool is_stored_copy) {
  const bool is_implied = delivery.subscriptions.empty() && !is_stored_copy;
  DeliveryQueue* queue = session_.irregular.get() != nullptr ? session_.irregular.get()->implied_queue.get() : nullptr;
  if (is_implied && queue != nullptr && !queue->empty()) {
    // A message that is much older than the last one delivered was most likely dropped.
    const std::uint64_t front_row = queue->front().row;
    if (const auto taken = take_oldest(
            *queue, std::max(session_.deliveries_unseen.row, qos_ == 0 ? progress_.implied_newest_row : 0))) {
      if (taken->row == front_row) progress_.implied_front_time = model_.now_;
      if (qos_ == 0) progress_.implied_newest_row = taken->row;
      row_.message = {taken->publication->origin, timing_of(taken->row), taken->publication->will != nullptr};
      return;
    }
  }
  if (is_implied) model_.imply_subscription(session_, row_.topic);
  if (publication) return;
  const PairingHistory::Entry* entry = is_stored_copy ? nullptr : model_.history_.find(content_);
  if (entry != nullptr && model_.listeners_.relation(listener_, *entry->listener) != Relation::different_brokers) {
    row_.message = {entry->origin, timing_of(entry->origin.row), entry->will};
  } else {
    row_.message.origin =
        model_.history_.first_delivery(content_ + listener_.broker, row_.link(), session_.number, is_stored_copy);
  }
}

const Publication* DeliveryMatcher::retained_message() const {
  const RetainedMessage* retained = topic_ != nullptr ? model_.publications_.retained_at(listener_, *topic_) : nullptr;
  return retained != nullptr ? retained->current.get() : nullptr;
}

const StoredSubscription* DeliveryMatcher::likeliest_subscription() const {
  const auto best = std::ranges::max_element(delivery.subscriptions, {}, [](const StoredSubscription* one) {
    return std::pair(one->state <= StoredSubscription::State::active, one->last_asked.row);
  });
  return best != delivery.subscriptions.end() ? *best : nullptr;
}

}  // namespace mqttscope
