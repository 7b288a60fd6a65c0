// How the brokers' state follows publications, deliveries and wills.
#include <algorithm>

#include "dissector/model/brokers.h"
#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {
namespace {

constexpr std::size_t max_topic_bytes = 8 * mib;
/// A wildcard subscription is held against each of these.
constexpr std::size_t max_retained_topics = 256;
constexpr std::size_t max_fan_out = 64;

void describe(Message& message, const Properties& properties, std::size_t topic_size, std::size_t payload_size) {
  message.size = static_cast<std::uint32_t>(topic_size + payload_size + properties.block.size());
  message.empty = payload_size == 0;
  if (properties.present == 0) return;
  message.expiry = properties.number_or(PropertyId::message_expiry, Message::never_expires);
  message.properties = PropertyDigest(properties);
}

}  // namespace

MessageKey Brokers::key_for(const Connection& connection, const Row& row) const {
  if (row.topic.empty()) return {};
  MessageKey key =
      key_of(connection.broker != nullptr ? connection.broker->id : 0, row.topic, row.packet->publish()->payload);
  if (!row.packet->whole()) key.message = 0;
  return key;
}

const Topic* Brokers::find_topic(std::uint64_t key) const {
  const auto found = topics_.find(key);
  return found != topics_.end() ? &found->second : nullptr;
}

Topic& Brokers::note_topic(std::uint64_t key, std::string_view name) {
  if (const auto found = topics_.find(key); found != topics_.end()) return found->second;
  topic_bytes_ += name.size() + sizeof(Topic);
  if (topic_bytes_ > max_topic_bytes) {
    topics_.clear();
    for (auto& [endpoint, broker] : brokers_) broker->retained_topics.clear();
    topic_bytes_ = 0;
  }
  Topic& topic = topics_[key];
  topic.name = name;
  return topic;
}

Delivery Brokers::recognise(Connection& connection, const Row& row, const MessageKey& key) {
  Delivery delivery{key};
  Session* session = connection.session.get();
  if (session == nullptr || row.topic.empty()) return delivery;
  if (session->knows_subscriptions()) delivery.view = &session->view_of(key.topic, row.topic);
  Message* message = messages_.find(key.message);
  if (message != nullptr && !message->ambiguous && message->link.row >= connection.broker->last_gap)
    delivery.message = message;
  if (row.packet->retain()) delivery.topic = find_topic(key.topic);
  return delivery;
}

void Brokers::absorb(Connection& connection, const Row& row, const Transition& step, const Delivery& delivery) {
  const Packet& packet = *row.packet;
  if (connection.broker == nullptr) return;
  switch (packet.type) {
    case PacketType::publish: return absorb_publish(connection, row, step, delivery);
    case PacketType::puback:
    case PacketType::pubrec:
    case PacketType::pubcomp:
      if (step.kind != Transition::Kind::answered) break;
      if (row.sender == Side::server) {
        accept(packet, step, row.number, *connection.broker);
      } else if (packet.code() >= reason::first_failure) {
        Message* refused = messages_.find(step.before.fingerprint);
        if (refused != nullptr && refused->share_member == connection.client_hash)
          refused->share_closed = refused->share_refused = true;
      }
      break;
    case PacketType::connect:
      if (connection.info.connect.row == row.number) register_will(connection, row);
      break;
    case PacketType::suback:
    case PacketType::unsuback:
      if (step.kind == Transition::Kind::answered) answer(connection, row);
      break;
    case PacketType::disconnect:
      if (Message* will = will_of(connection.will_key);
          will != nullptr && row.sender == Side::client && packet.code() == 0) {
        // If the server had closed already, it may never have read this.
        will->ambiguous |= will->will != WillState::armed || connection.peer(Side::server).farewell;
        will->will = WillState::discarded;
        will->link = row.link();
      }
      break;
    default: break;
  }
}

void Brokers::absorb_publish(Connection& connection, const Row& row, const Transition& step, const Delivery& delivery) {
  if (row.sender == Side::server) {
    if (connection.session) deliver(*connection.session, row, delivery);
  } else if (step.kind != Transition::Kind::repeated || row.packet->qos() != 2 ||
             step.before.awaits == PacketType::pubcomp) {
    // A server knows a repeat of QoS 2 for what it is. Any other repeat is a new message to it.
    publish(connection, row, delivery.key);
  }
}

void Brokers::publish(Connection& connection, const Row& row, const MessageKey& key) {
  const Packet& packet = *row.packet;
  if (key.message == 0) {
    connection.broker->last_gap = row.number + 1;
    return;
  }
  Message& message = messages_.add(key, packet.publish()->payload_size);
  message.link = row.link();
  message.publisher = connection.client_hash;
  message.qos = static_cast<std::uint8_t>(packet.qos());
  message.retain = packet.retain();
  message.ambiguous |= packet.dup();
  describe(message, packet.properties, row.topic.size(), packet.publish()->payload_size);
  if (message.qos > 0 || message.retain) note_topic(key.topic, row.topic);
  if (message.retain) retain(*connection.broker, message);
}

void Brokers::retain(Broker& broker, const Message& message) {
  const auto topic = topics_.find(message.key.topic);
  if (topic == topics_.end()) return;
  std::unique_ptr<Message>& retained = topic->second.retained;
  if (!retained && broker.retained_topics.size() < max_retained_topics)
    broker.retained_topics.push_back(message.key.topic);
  // Of two that race, the server may keep either.
  const bool races = retained && !retained->settled_before(message.link) &&
                     (retained->publisher != message.publisher || retained->qos != message.qos);
  if (!retained) retained = std::make_unique<Message>();
  *retained = message;
  retained->ambiguous = races;
}

void Brokers::accept(const Packet& answer, const Transition& step, std::uint64_t row, Broker& broker) {
  const bool refused = answer.code() >= reason::first_failure;
  // A server may hold a QoS 2 message until its PUBREL.
  if (answer.type == PacketType::pubrec && !refused) return;
  Message* message = messages_.find(step.before.fingerprint);
  if (message == nullptr) return;
  message->accepted_row = refused ? 0 : row;
  if (const auto topic = message->retain ? topics_.find(message->key.topic) : topics_.end(); topic != topics_.end()) {
    std::unique_ptr<Message>& retained = topic->second.retained;
    if (retained && retained->link.row == message->link.row) {
      retained->accepted_row = message->accepted_row;
      retained->ambiguous |= refused;
    }
  }
  if (!refused && !message->ambiguous) owe_subscribers(broker, *message, Debt::Kind::message);
}

void Brokers::owe_subscribers(Broker& broker, const Message& message, Debt::Kind kind) {
  const auto found = topics_.find(message.key.topic);
  if (found == topics_.end() || message.expiry != Message::never_expires || message.link.row < broker.last_gap) return;
  Topic& topic = found->second;
  if (topic.subscribers_revision != broker.subscribers.revision()) {
    broker.subscribers.find(topic.name, max_fan_out, topic.subscribers);
    topic.subscribers_revision = broker.subscribers.revision();
  }
  if (message.receivers >= topic.subscribers.size() && !message.shared) return;
  for (Session* session : topic.subscribers) {
    if (!session->knows_subscriptions()) continue;
    const TopicView& view = session->view_of(message.key.topic, topic.name);
    const Match& match = *view.match;
    const bool online = session->live != nullptr && !session->live->peer(Side::client).closed;
    const bool may_be_dropped =
        std::min<int>(match.unshared_qos, message.qos) == 0 && (kind != Debt::Kind::will || !online);
    const bool own = message.publisher == session->client_hash && (match.any_no_local || kind == Debt::Kind::will);
    if (view.published.row >= message.link.row || match.unshared_since > message.link.row || may_be_dropped || own)
      continue;
    if (!session->fits(message)) continue;
    const Debt::Kind exact = kind == Debt::Kind::message && !online ? Debt::Kind::queued_message : kind;
    session->owe(message.key.message,
                 {exact, 0, message.key.topic, message.link, message.link.time + message.will_delay * second});
  }
}

void Brokers::deliver(Session& session, const Row& row, const Delivery& delivery) {
  const Packet& packet = *row.packet;
  session.last_delivery = row.frame->time;
  if (delivery.key.message == 0) session.debts.clear();
  if (!session.debts.empty()) {
    const auto debt = session.debts.find(delivery.key.message);
    if (debt != session.debts.end() && packet.qos() >= debt->second.qos) session.debts.erase(debt);
  }
  Message* message = delivery.message;
  if (message == nullptr) return;
  message->delivered = true;
  if (delivery.view == nullptr) return;
  TopicView& view = *delivery.view;
  const Match& match = *view.match;
  const bool live = match.settled_at < message->link.row && message->will == WillState::no_will && !packet.dup();
  if (live && match.active == 1 && match.any_shared && !message->share_closed) {
    message->share = short_hash(match.share);
    message->share_member = session.client_hash;
    message->share_closed = packet.qos() == 2;
  }
  // Overlapping subscriptions may be served by several copies, so what this one lacks is owed and not yet wrong.
  const bool own = match.any_no_local && message->publisher == session.client_hash;
  if (live && match.active > 1 && view.published.row < message->link.row && !own &&
      message->expiry == Message::never_expires) {
    const auto qos = static_cast<std::uint8_t>(std::clamp<int>(match.unshared_qos, 0, message->qos));
    std::size_t ids = 0;
    packet.properties.for_each([&](const Property& property) {
      if (property.info->id == PropertyId::subscription_id)
        ids += static_cast<std::size_t>(std::count(match.ids.begin(), match.ids.end(), property.number));
    });
    const Debt debt{packet.qos() < qos ? Debt::Kind::higher_qos : Debt::Kind::other_ids,
                    packet.qos() < qos ? qos : std::uint8_t{0}, delivery.key.topic, message->link, row.frame->time};
    if (packet.qos() < qos || ids < match.ids.size()) {
      note_topic(delivery.key.topic, row.topic);
      session.owe(delivery.key.message, debt);
    }
  }
  if (message->link.row > view.published.row && message->receivers < UINT8_MAX) ++message->receivers;
  message->shared |= match.any_shared;
  if (message->link.row >= view.published.row) {
    view.published = message->link;
    view.delivered_row = row.number;
    view.publisher = message->publisher;
    view.qos = message->qos;
  }
  if (message->link.row > session.newest_delivered.row) session.newest_delivered = message->link;
}

Message* Brokers::will_of(std::uint64_t key) {
  Message* message = messages_.find(key);
  return message != nullptr && message->will != WillState::no_will ? message : nullptr;
}

void Brokers::register_will(Connection& connection, const Row& row) {
  const Connect& connect = *row.packet->connect();
  if (!connect.has(connect_flag::will) || !row.packet->whole()) return;
  const MessageKey key = key_of(connection.broker->id, connect.will_topic, connect.will_payload);
  const Message* earlier = will_of(key.message);
  const bool never_published = earlier != nullptr && !earlier->ambiguous && earlier->will == WillState::discarded;
  Message& will = messages_.add(key, connect.will_payload.size());
  will.ambiguous &= !never_published;
  will.will = WillState::armed;
  will.link = row.link();
  will.publisher = connection.client_hash;
  will.qos = static_cast<std::uint8_t>(connect.will_qos());
  will.retain = connect.has(connect_flag::will_retain);
  will.will_delay = connect.will_properties.number_or(PropertyId::will_delay, 0);
  describe(will, connect.will_properties, connect.will_topic.size(), connect.will_payload.size());
  // From now on the server may put the will in the retained message's place, at a time that the capture need not show.
  Topic& topic = note_topic(key.topic, connect.will_topic);
  topic.has_retained_will |= will.retain;
  connection.will_key = key.message;
}

void Brokers::on_close(Connection& connection, const Row& row) {
  Message* will = connection.broker != nullptr ? will_of(connection.will_key) : nullptr;
  if (will == nullptr) return;
  // A reset can overtake the DISCONNECT on its way to the server's program.
  if (will->will == WillState::discarded) will->ambiguous |= row.kind == RowKind::reset;
  if (will->will != WillState::armed) return;
  if (!connection.peer(Side::client).gapless || !connection.session || !connection.session_expiry) {
    will->ambiguous = true;
    return;
  }
  will->will_delay = std::min(will->will_delay, *connection.session_expiry);
  will->will = will->will_delay > 0 ? WillState::delayed : WillState::due;
  will->link = row.link();
  if (will->will_delay > 0) connection.session->delayed_will = connection.will_key;
  if (will->delivered || will->ambiguous) return;
  owe_subscribers(*connection.broker, *will, Debt::Kind::will);
  if (will->retain && will->will_delay == 0) retain(*connection.broker, *will);
}

}  // namespace mqttscope
