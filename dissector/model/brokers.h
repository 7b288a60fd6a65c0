// The state of the brokers in a capture: sessions, retained messages, wills, and what each subscriber is owed.
//
// Every table here is capped. What is dropped becomes unknown, which can only silence a rule.
#pragma once

#include <deque>

#include "dissector/model/session.h"
#include "dissector/model/subscriber_index.h"

namespace mqttscope {

/// One address and port.
struct Broker {
  std::uint64_t id = 0;
  /// A publication before this row may have been followed by one that went unseen.
  std::uint64_t last_gap = 0;
  absl::flat_hash_map<std::string, std::shared_ptr<Session>> sessions;
  SubscriberIndex subscribers;
  std::vector<std::uint64_t> retained_topics;
};

struct Topic {
  std::string name;
  std::unique_ptr<Message> retained;  ///< The last with RETAIN; an empty one has erased it.
  bool has_retained_will = false;
  std::vector<Session*> subscribers;
  std::uint64_t subscribers_revision = 0;
};

/// A PUBLISH of the server, and what is known about it.
struct Delivery {
  MessageKey key;
  TopicView* view = nullptr;   ///< Null unless the session's subscriptions are known.
  Message* message = nullptr;  ///< Null unless just one publication can be meant.
  const Topic* topic = nullptr;
};

class Brokers {
 public:
  /// Null once there are too many.
  Broker* broker_at(const Endpoint& server);

  MessageKey key_for(const Connection& connection, const Row& row) const;
  /// The session that an accepted connection with this client id replaces or resumes.
  const Session* stored_session(const Connection& connection) const;
  Delivery recognise(Connection& connection, const Row& row, const MessageKey& key);
  const Topic* find_topic(std::uint64_t key) const;
  const Message* find_message(std::uint64_t key) { return messages_.find(key); }

  /// Takes in a packet, after the rules and before `Connection::absorb`.
  void absorb(Connection& connection, const Row& row, const Transition& step, const Delivery& delivery);
  /// The same for a PUBLISH on a connection that has a broker.
  void absorb_publish(Connection& connection, const Row& row, const Transition& step, const Delivery& delivery);
  /// After `Connection::absorb` of a CONNACK that accepts.
  void start_session(Connection& connection, const RowLink& connack);
  /// After `Connection::absorb` of a SUBSCRIBE or UNSUBSCRIBE.
  void ask(Session& session, const FilterRequest& request);
  void lose_track(Connection& connection, Side side, std::uint64_t row);
  void on_close(Connection& connection, const Row& row);
  void on_end(Connection& connection);

 private:
  void publish(Connection& connection, const Row& row, const MessageKey& key);
  void accept(const Packet& answer, const Transition& step, std::uint64_t row, Broker& broker);
  void deliver(Session& session, const Row& row, const Delivery& delivery);
  void owe_subscribers(Broker& broker, const Message& message, Debt::Kind kind);
  void retain(Broker& broker, const Message& message);
  Topic& note_topic(std::uint64_t key, std::string_view name);

  void register_will(Connection& connection, const Row& row);
  Message* will_of(std::uint64_t key);

  void owe_retained(Session& session, const Grant& grant, const RowLink& subscribe);
  void answer(Connection& connection, const Row& row);
  void leave_session(Connection& connection);
  void clear_subscriptions(Session& session);

  absl::flat_hash_map<Endpoint, std::unique_ptr<Broker>> brokers_;
  absl::flat_hash_map<std::uint64_t, Topic> topics_;
  std::size_t topic_bytes_ = 0;
  MessageTable messages_;
  std::deque<std::pair<std::weak_ptr<Session>, std::size_t>> offline_;  ///< Each with its weight.
  std::size_t offline_weight_ = 0;
};

}  // namespace mqttscope
