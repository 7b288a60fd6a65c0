// Keeps what the model of the brokers has said about each message, for the rows of an index.
#pragma once

#include <deque>
#include <mutex>
#include <unordered_map>

#include "dissector/model/broker/observer.h"

namespace mqttscope {

/// One thread writes it while any others read it. Its rows are those of the index, and so they have 32 bits.
class MessageLog {
 public:
  static constexpr std::uint32_t none = UINT32_MAX;

  /// A delivery, or a PUBLISH that a client sends again.
  struct Copy {
    std::uint32_t origin = 0;  ///< Its own row, if the capture shows nothing earlier of the message.
    std::uint32_t row = 0;
    std::uint32_t subscription = none;
    DeliveryKind kind = DeliveryKind::none;
    bool will = false;
  };
  struct Miss {
    std::uint32_t origin = 0;
    std::uint32_t subscriber = 0;  ///< The ordinal of its connection.
    std::uint32_t subscription = 0;
    std::uint32_t detail = 0;
    MissReason reason = MissReason::unexplained;
    bool queued : 1 = false;
    bool owed : 1 = false;
    bool retained : 1 = false;
    bool among_equals : 1 = false;
  };
  struct Event {
    std::uint32_t origin = 0;
    std::uint32_t cause = 0;
    MessageEvent::Kind kind = MessageEvent::Kind::refused;
  };
  struct Records {
    std::deque<Copy> copies;
    std::deque<Miss> misses;
    std::deque<Event> events;
    std::uint32_t incomplete_from = none;  ///< The memory budget left no room for a miss of the message in this row.
  };

  /// A message can be missed by very many absent subscribers, so only the misses can outgrow the capture.
  void set_memory_budget(std::size_t bytes) { most_misses_ = bytes / 4 / sizeof(Miss); }
  void add(const Row& row);
  void add(const Undelivered& message);
  void add(const MessageEvent& event);

  /// Nothing unless the row is a copy of a message.
  std::optional<Copy> copy_at(std::size_t row) const;
  /// All so far, each kind in the order of its origins.
  Records records_by_origin() const;
  SubscriptionInfo subscription(std::uint32_t place) const;

 private:
  std::uint32_t place_of(const SubscriptionInfo* subscription);

  mutable std::mutex mutex_;
  Records records_;
  std::size_t most_misses_ = SIZE_MAX;
  std::deque<SubscriptionInfo> subscriptions_;
  std::unordered_map<std::uint64_t, std::uint32_t> places_;  ///< By the number of a subscription.
};

}  // namespace mqttscope
