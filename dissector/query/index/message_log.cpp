#include "dissector/query/index/message_log.h"

#include <algorithm>

namespace mqttscope {

void MessageLog::add(const Row& row) {
  const MessageLink& message = row.message;
  if (message.kind == DeliveryKind::none) return;
  const std::lock_guard lock(mutex_);
  records_.copies.push_back({static_cast<std::uint32_t>(message.origin ? message.origin.row : row.number),
                             static_cast<std::uint32_t>(row.number), place_of(row.subscription), message.kind,
                             message.will});
}

void MessageLog::add(const Undelivered& message) {
  // A subscriber that lacks only a further copy has got the message.
  if (message.kind == Undelivered::Kind::higher_qos || message.kind == Undelivered::Kind::other_ids) return;
  const auto origin = static_cast<std::uint32_t>(message.origin.row);
  const std::lock_guard lock(mutex_);
  if (records_.misses.size() >= most_misses_ && !message.proven) {
    records_.incomplete_from = std::min(records_.incomplete_from, origin);
    return;
  }
  records_.misses.push_back({origin, message.subscriber, place_of(message.subscription),
                             static_cast<std::uint32_t>(message.detail), message.reason, message.queued, message.owed,
                             message.kind == Undelivered::Kind::retained, message.among_equals});
}

void MessageLog::add(const MessageEvent& event) {
  const std::lock_guard lock(mutex_);
  records_.events.push_back(
      {static_cast<std::uint32_t>(event.origin.row), static_cast<std::uint32_t>(event.cause.row), event.kind});
}

std::uint32_t MessageLog::place_of(const SubscriptionInfo* subscription) {
  if (subscription == nullptr) return none;
  const auto [entry, is_new] = places_.try_emplace(subscription->number, subscriptions_.size());
  if (is_new) subscriptions_.push_back(*subscription);
  return entry->second;
}

std::optional<MessageLog::Copy> MessageLog::copy_at(std::size_t row) const {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::lower_bound(records_.copies, row, {}, &Copy::row);
  return found != records_.copies.end() && found->row == row ? std::optional(*found) : std::nullopt;
}

MessageLog::Records MessageLog::records_by_origin() const {
  std::unique_lock lock(mutex_);
  Records records = records_;
  lock.unlock();
  std::ranges::stable_sort(records.copies, {}, &Copy::origin);
  std::ranges::stable_sort(records.misses, {}, &Miss::origin);
  std::ranges::stable_sort(records.events, {}, &Event::origin);
  return records;
}

SubscriptionInfo MessageLog::subscription(std::uint32_t place) const {
  const std::lock_guard lock(mutex_);
  return subscriptions_[place];
}

}  // namespace mqttscope
