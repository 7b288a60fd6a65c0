// How the brokers' state follows sessions and their subscriptions.
#include <algorithm>

#include "dissector/model/brokers.h"
#include "dissector/mqtt/reason_codes.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

constexpr std::size_t max_brokers = 1024;
/// A session weighs 4, and each of its filters and unfinished messages 1.
constexpr std::size_t max_offline_weight = 32768;

/// The messages that the side must send again if the session is resumed.
Exchanges::Open unfinished_messages(const Exchanges& requests) {
  Exchanges::Open unfinished;
  for (const auto& [id, exchange] : requests.open()) {
    if (exchange.request == PacketType::publish && requests.is_certain(exchange)) unfinished.emplace(id, exchange);
  }
  return unfinished;
}

}  // namespace

Broker* Brokers::broker_at(const Endpoint& server) {
  if (brokers_.size() >= max_brokers && !brokers_.contains(server)) return nullptr;
  std::unique_ptr<Broker>& broker = brokers_[server];
  if (!broker) {
    broker = std::make_unique<Broker>();
    broker->id = brokers_.size();
  }
  return broker.get();
}

const Session* Brokers::stored_session(const Connection& connection) const {
  if (connection.broker == nullptr || !connection.info.client_id) return nullptr;
  const auto found = connection.broker->sessions.find(*connection.info.client_id);
  return found != connection.broker->sessions.end() ? found->second.get() : nullptr;
}

void Brokers::start_session(Connection& connection, const RowLink& connack) {
  if (connection.broker == nullptr || !connection.hello.known) return;
  const std::string& client_id = connection.info.client_id.value_or("");
  std::shared_ptr<Session> anonymous;
  std::shared_ptr<Session>& session = client_id.empty() ? anonymous : connection.broker->sessions[client_id];
  const bool resumes = !connection.hello.clean && (connection.session_present || connection.version() == Version::v31);
  if (session && session->live != nullptr) {
    Connection& older = *session->live;
    older.displaced_by = connack;
    // Servers differ on when a take-over releases the will.
    if (Message* will = will_of(older.will_key); will != nullptr && will->will == WillState::armed)
      will->ambiguous = true;
    leave_session(older);
  }
  if (Message* will = session ? will_of(std::exchange(session->delayed_will, 0)) : nullptr) {
    const bool in_time = connack.time + 2 * second < will->link.time + will->will_delay * second;
    if (will->will == WillState::delayed && resumes && in_time) {
      will->will = WillState::cancelled_by_reconnect;
    } else if (!will->delivered) {
      will->ambiguous = true;
    }
  }

  if (session && resumes && connection.version() != Version::v31) {
    session->resumed = true;
    if (const auto* unfinished = session->unfinished.get()) {
      for (const Side side : {Side::client, Side::server}) connection.peer(side).requests.inherit((*unfinished)[side]);
    }
    for (auto& [key, debt] : session->debts) debt.due = std::max(debt.due, connack.time);
  } else {
    if (session) clear_subscriptions(*session);
    session = std::make_shared<Session>(connection.version());
    session->broker = connection.broker;
    session->client_id = client_id;
    session->client_hash = connection.client_hash;
    session->complete = !resumes && !connection.session_present;
  }
  session->complete &= connection.gapless();
  session->unfinished.reset();
  session->live = &connection;
  session->left = {};
  connection.session = session;

  // A client may subscribe before it has the CONNACK.
  std::vector<const FilterRequest*> early;
  for (const auto& entry : connection.filter_requests) early.push_back(&entry.second);
  std::sort(early.begin(), early.end(),
            [](const auto* left, const auto* right) { return left->link.row < right->link.row; });
  for (const FilterRequest* request : early) ask(*session, *request);
}

void Brokers::ask(Session& session, const FilterRequest& request) {
  for (const auto& [filter, options] : request.filters) {
    if (!request.subscribes) {
      session.subscriptions.ask_removal(filter);
    } else if (const Grant* grant = session.subscriptions.ask(filter, options, request.subscription_id, request.link)) {
      if (grant->share.empty()) session.broker->subscribers.add(grant->pattern, &session);
      if (grant->wants_retained && grant->share.empty() && session.complete)
        owe_retained(session, *grant, request.link);
    }
  }
}

void Brokers::owe_retained(Session& session, const Grant& grant, const RowLink& subscribe) {
  const auto consider = [&](std::uint64_t key) {
    const Topic* topic = find_topic(key);
    if (topic == nullptr || !topic->retained || !topic_matches(grant.pattern, topic->name)) return;
    const Message& message = *topic->retained;
    // A server may drop a retained message of QoS 0.
    const bool stored = message.accepted_row != 0 || (message.will == WillState::due && message.qos > 0);
    const bool own = message.publisher == session.client_hash && Subscription{{}, grant.options}.no_local();
    if (!stored || own || message.empty || message.ambiguous || message.expiry != Message::never_expires ||
        (topic->has_retained_will && message.will == WillState::no_will) ||
        message.link.row < session.broker->last_gap || !message.settled_before(subscribe) || !session.fits(message)) {
      return;
    }
    session.owe(message.key.message, {Debt::Kind::retained, 0, key, message.link, subscribe.time});
  };
  if (!find_wildcard(grant.pattern)) return consider(key_of(session.broker->id, grant.pattern, {}).topic);
  for (const std::uint64_t key : session.broker->retained_topics) consider(key);
}

void Brokers::answer(Connection& connection, const Row& row) {
  const Packet& packet = *row.packet;
  const auto found = connection.filter_requests.find(packet.packet_id.value_or(0));
  if (!connection.session || found == connection.filter_requests.end()) return;
  const FilterRequest& request = found->second;
  const bool has_codes = request.subscribes || packet.version == Version::v5;
  if (has_codes && packet.codes.size() != request.filters.size()) return;
  for (std::size_t index = 0; index < request.filters.size(); ++index) {
    std::uint8_t code = has_codes ? packet.codes[index] : 0;
    if (packet.version == Version::v31) code &= 3;  // Its upper bits are unused, and report no failure.
    const std::string& filter = request.filters[index].first;
    if (request.subscribes) {
      connection.session->subscriptions.answer(filter, code, row.number);
    } else {
      connection.session->subscriptions.confirm_removal(filter, code < reason::first_failure, row.number);
    }
  }
}

void Brokers::lose_track(Connection& connection, Side side, std::uint64_t row) {
  if (connection.broker != nullptr && side == Side::client) connection.broker->last_gap = row;
  if (!connection.session) return;
  connection.session->debts.clear();
  // An unseen SUBACK only leaves its filters unsettled.
  if (side == Side::client) connection.session->complete = false;
  connection.session->topics.clear();
}

void Brokers::leave_session(Connection& connection) {
  const std::shared_ptr<Session> session = std::exchange(connection.session, nullptr);
  const Peer& client = connection.peer(Side::client);
  const Peer& server = connection.peer(Side::server);
  session->live = nullptr;
  session->left = client.closed ? client.closed : server.closed;
  // In 5.0 an unseen DISCONNECT may have changed the interval.
  const bool expiry_known = connection.version() != Version::v5 || client.gapless || connection.session_expiry == 0;
  session->expiry = expiry_known ? connection.session_expiry : std::nullopt;
  session->size_limit = client.limits.maximum_packet_size;
  session->limited_from = connection.connack.link.row;
  session->limited_until = session->newest_delivered.row;
  session->topics = {};
  absl::erase_if(session->debts, [&](const auto& entry) {
    return entry.second.kind != Debt::Kind::queued_message || entry.second.cause.row < server.last_packet.row;
  });
  if (session->expiry == 0 && session->left) return clear_subscriptions(*session);
  session->unfinished.reset();
  for (const Side side : {Side::client, Side::server}) {
    Exchanges::Open unfinished = unfinished_messages(connection.peer(side).requests);
    if (!unfinished.empty()) session->unfinished.use()[side] = std::move(unfinished);
  }
}

void Brokers::on_end(Connection& connection) {
  const std::shared_ptr<Session> session = connection.session;
  if (!session) return;
  leave_session(connection);
  if (session->client_id.empty()) return clear_subscriptions(*session);
  std::size_t weight = 4 + session->subscriptions.size();
  if (const auto* unfinished = session->unfinished.get())
    weight += (*unfinished)[Side::client].size() + (*unfinished)[Side::server].size();
  offline_.emplace_back(session, weight);
  for (offline_weight_ += weight; offline_weight_ > max_offline_weight; offline_.pop_front()) {
    offline_weight_ -= offline_.front().second;
    if (const std::shared_ptr<Session> oldest = offline_.front().first.lock(); oldest && oldest->live == nullptr) {
      clear_subscriptions(*oldest);
      oldest->broker->sessions.erase(oldest->client_id);
    }
  }
}

void Brokers::clear_subscriptions(Session& session) {
  session.subscriptions.for_each(
      [&](const Grant& grant) { session.broker->subscribers.remove(grant.pattern, &session); });
  session.subscriptions = Subscriptions(Version::v5);
  session.complete = false;
  session.debts = {};
  session.topics = {};
}

}  // namespace mqttscope
