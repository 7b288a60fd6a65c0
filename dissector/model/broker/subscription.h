// One filter of one session. It stays after an UNSUBSCRIBE, because a message may have been queued under it.
#pragma once

#include "dissector/model/broker/delivery_queue.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

struct Session;
struct StoredSubscription;

/// The members of a shared subscription take their messages from one queue.
struct Share {
  explicit Share(MemoryBudget& budget) : queue(budget) {}

  DeliveryQueue queue;
  std::uint64_t key = 0;
  const Listener* listener = nullptr;  ///< Of its first member.
  std::uint32_t members = 0;
  std::vector<StoredSubscription*> listed;  ///< The members that can get its messages.
  std::uint64_t newest_delivered_row = 0;
};

struct StoredSubscription : SubscriptionInfo {
  static constexpr std::uint64_t unsettled = UINT64_MAX;
  static constexpr std::uint32_t unlisted = UINT32_MAX;

  enum class State : std::uint8_t {
    asked,  ///< The broker has not answered yet.
    active,
    refused,
    ended,
    lost,     ///< With an earlier session of its client. It only tells which messages the client misses.
    implied,  ///< Only deliveries show it, as it was made outside the capture. It serves to pair them.
  };

  Session* session = nullptr;
  Share* share = nullptr;
  std::unique_ptr<StoredSubscription> next_with_pattern;  ///< The same filter in another share.
  LevelTree::Node node = 0;
  std::uint32_t place = unlisted;  ///< Among the subscribers of its node, or the listed members of its share.
  std::uint32_t id = 0;            ///< The Subscription Identifier.
  std::vector<std::uint32_t> earlier_ids;
  State state = State::asked;
  std::uint8_t options = 0;
  std::int8_t qos = 0;
  std::int8_t highest_qos_ever = -1;
  std::uint16_t open_requests = 0;
  bool removal_asked : 1 = false;
  bool wants_retained : 1 = false;  ///< By its latest SUBSCRIBE.
  bool ever_wanted_retained : 1 = false;
  bool ever_kept_retain : 1 = false;
  bool any_delivered : 1 = false;
  RowLink first_asked;  ///< The times of these two are the model's.
  RowLink last_asked;
  std::uint64_t active_since = unsettled;  ///< All of these are rows.
  std::uint64_t settled_at = unsettled;    ///< The answer to its latest change.
  std::uint64_t confirmed_at = 0;          ///< It was last seen to exist.
  std::uint64_t last_unpaired = 0;         ///< The last delivery whose publication was not found.
  std::uint64_t ended_frame = 0;           ///< Where it was refused, removed or lost.

  Subscription request() const { return {filter, options}; }
  bool active() const { return state == State::active; }
  /// Whether the broker may be delivering for it, or ever was.
  bool may_deliver() const { return highest_qos_ever >= 0 || open_requests > 0; }
  bool had_id(std::uint32_t wanted) const {
    return id == wanted || std::find(earlier_ids.begin(), earlier_ids.end(), wanted) != earlier_ids.end();
  }
  /// Whether it has not changed since before the row.
  bool settled_before(std::uint64_t row) const { return open_requests == 0 && settled_at < row; }
};

}  // namespace mqttscope
