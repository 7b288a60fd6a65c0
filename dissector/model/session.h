// What a broker is known to hold for one client id, across its connections.
#pragma once

#include "dissector/model/connection.h"
#include "dissector/model/messages.h"
#include "dissector/model/subscriptions.h"

namespace mqttscope {

/// A delivery that the server owes the session.
struct Debt {
  enum class Kind : std::uint8_t { message, queued_message, retained, will, higher_qos, other_ids };

  Kind kind = Kind::message;
  std::uint8_t qos = 0;  ///< The least that pays it.
  std::uint64_t topic = 0;
  RowLink cause;
  Nanos due = 0;
};

/// One topic, as one session sees it.
struct TopicView {
  const Match* match = nullptr;
  std::uint32_t revision = 0;
  // The last delivery that was recognised.
  RowLink published;
  std::uint64_t delivered_row = 0;
  std::uint32_t publisher = 0;
  std::uint8_t qos = 0;
};

struct Session {
  explicit Session(Version version) : subscriptions(version) {}

  Broker* broker = nullptr;
  std::string client_id;
  Connection* live = nullptr;

  Subscriptions subscriptions;
  std::uint32_t client_hash = 0;
  bool complete = false;  ///< It began in the capture, and no SUBSCRIBE of its connections went unseen.
  bool resumed = false;   ///< So that it may have changed on a connection outside the capture.
  absl::flat_hash_map<std::uint64_t, TopicView> topics;
  absl::flat_hash_map<std::uint64_t, Debt> debts;  ///< By message key.
  RowLink newest_delivered;                        ///< The publication, and when it was delivered.
  Nanos last_delivery = 0;

  // As its last connection left it.
  RowLink left;                         ///< The close, if that was seen.
  std::optional<std::uint32_t> expiry;  ///< In seconds.
  Seldom<Pair<Side, Exchanges::Open>> unfinished;
  std::uint64_t delayed_will = 0;
  /// Messages of more than this size, published between the two rows, had to be dropped.
  std::uint32_t size_limit = UINT32_MAX;
  std::uint64_t limited_from = 0;
  std::uint64_t limited_until = 0;

  bool knows_subscriptions() const { return complete && !subscriptions.overflowed(); }
  /// Lasts until the next call.
  TopicView& view_of(std::uint64_t topic_key, std::string_view topic) {
    constexpr std::size_t max_topics = 2048;
    if (topics.size() >= max_topics) {
      topics.clear();
      subscriptions.forget_matches();
    }
    TopicView& view = topics[topic_key];
    if (view.revision != subscriptions.revision()) {
      view.match = &subscriptions.match(topic);
      view.revision = subscriptions.revision();
    }
    return view;
  }
  /// Whether the message is surely within the client's Maximum Packet Size, whatever the server adds to it.
  bool fits(const Message& message) const {
    constexpr std::uint64_t room = 64;
    return message.size + room <= (live != nullptr ? live->peer(Side::client).limits.maximum_packet_size : size_limit);
  }
  void owe(std::uint64_t message_key, const Debt& debt) {
    constexpr std::size_t max_debts = 256;
    if (debts.size() < max_debts) debts.emplace(message_key, debt);
  }
};

}  // namespace mqttscope
