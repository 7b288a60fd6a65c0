// How the model recognises the two legs of one connection through a proxy or a load balancer. It follows the inner
// leg, which reaches the broker, and passes over the outer one.
#include <algorithm>

#include "dissector/model/broker/broker_model.h"

namespace mqttscope {
namespace {

/// A client that connects to two brokers at once sends both CONNECTs from one address, which is not a broker's.
bool may_be_relayed(const ConnectionInfo& outer, const ConnectionInfo& inner) {
  if (inner.stream.proxied_client) return *inner.stream.proxied_client == outer.origin();
  const Address& source = inner.endpoint(Side::client).address;
  return source == outer.endpoint(Side::server).address || !(source == outer.endpoint(Side::client).address);
}

}  // namespace

void BrokerModel::look_for_outer_leg(BrokerConnection& connection, const Row& connect) {
  // A proxy may change the login, but keeps the client id.
  const bool has_id = connection.info->client_id && !connection.info->client_id->empty();
  connection.connect_key = has_id ? connection.client : hash_of(connect.bytes, 0);
  BrokerConnection* outer = std::exchange(awaiting_connack_[connection.connect_key], &connection);
  if (outer == nullptr) return;
  outer->connect_key = 0;
  const bool is_other_broker = listeners_.relation(*outer->listener, *connection.listener) != Relation::same_broker ||
                               !outer->listener->stated_broker;
  if (outer->listener == connection.listener || outer->listener->proxy_disproved || !is_other_broker ||
      outer->rare.use().other_leg != nullptr || !may_be_relayed(*outer->info, *connection.info)) {
    return;
  }
  outer->rare.use().other_leg = &connection;
  connection.rare.use().other_leg = outer;
  outer->info->is_outer_leg = true;
  connection.info->outer_leg = OuterLeg{outer->info->ordinal, outer->info->origin()};
  ++outer->info->revision;
  ++connection.info->revision;
}

void BrokerModel::stop_awaiting_connack(BrokerConnection& connection) {
  if (connection.connect_key != 0) awaiting_connack_.erase(std::exchange(connection.connect_key, 0));
}

/// A proxy cannot pass on a packet before it has received it.
void BrokerModel::follow_leg(BrokerConnection& connection, const Row& row, const MessageKey& key) {
  BrokerConnection& other = *connection.rare.get()->other_leg;
  const bool is_outer = connection.info->is_outer_leg;
  connection.last_packet_time = now_;
  if (key.content != 0)
    follow_relayed_message(is_outer ? other : connection, is_outer == (row.sender == Side::client), row, key);
  if (is_outer != (row.sender == Side::server)) return;
  const bool is_ahead = connection.packets[row.sender] > other.packets[row.sender] && other.last_gap_row == 0;
  // A gap shows only a moment later. Once a listener has relayed for another client, it is the likelier cause.
  Listener& outer_listener = *(is_outer ? connection : other).listener;
  if (is_ahead && outer_listener.relayed_connections < 2) {
    is_outer ? separate_legs(connection, other) : separate_legs(other, connection);
  } else if (is_outer && row.packet->type == PacketType::connack) {
    connection.connack = moment();
    ++outer_listener.relayed_connections;
    listeners_.set_proxy(outer_listener, true);
  }
}

void BrokerModel::follow_relayed_message(BrokerConnection& inner, bool enters_proxy, const Row& row,
                                         const MessageKey& key) {
  constexpr std::size_t longest_search = 64;
  constexpr std::size_t most_in_proxy = 65536;
  BrokerConnection::Rare& rare = inner.rare.use();
  std::list<RelayedMessage>& waiting = rare.in_proxy[row.sender];
  if (enters_proxy) {
    if (waiting.size() == most_in_proxy) return totals_.unchecked.add(Check::deliveries, Uncertainty::memory_budget);
    return waiting.push_back({key.content, moment(), row.packet->qos() > 0 && !row.packet->dup()});
  }
  const auto end = std::next(waiting.begin(), static_cast<std::ptrdiff_t>(std::min(waiting.size(), longest_search)));
  const auto found =
      std::find_if(waiting.begin(), end, [&](const RelayedMessage& one) { return one.content == key.content; });
  // A proxy keeps the order. If the message is not found, the proxy has changed its topic or its payload.
  for (; found != end && waiting.begin() != found; waiting.pop_front()) rare.unrelayed.add(waiting.front());
  if (!waiting.empty()) waiting.pop_front();
}

UnrelayedMessages BrokerModel::take_unrelayed(BrokerConnection& connection) {
  BrokerConnection* other = connection.rare.get() != nullptr ? connection.rare.get()->other_leg : nullptr;
  if (other == nullptr) return {};
  BrokerConnection::Rare& rare = (connection.info->is_outer_leg ? *other : connection).rare.use();
  UnrelayedMessages lost = std::exchange(rare.unrelayed, {});
  const Nanos went_on = std::min(connection.last_packet_time, other->last_packet_time);
  UnrelayedMessages recent;
  for (const Side side : {Side::client, Side::server}) {
    for (const RelayedMessage& message : std::exchange(rare.in_proxy[side], {})) {
      if (went_on - message.link.time >= settings_.delivery_wait) {
        lost.add(message);
      } else if (std::max(connection.last_packet_time, other->last_packet_time) - message.link.time >= second) {
        recent.add(message);
      }
    }
  }
  totals_.unchecked.add(Check::deliveries, Uncertainty::ended_too_soon, recent.count);
  if (connection.last_gap_row == 0 && other->last_gap_row == 0) return lost;
  totals_.unchecked.add(Check::deliveries, Uncertainty::capture_gap, lost.count);
  return {};
}

void BrokerModel::separate_legs(BrokerConnection& outer, BrokerConnection& inner) {
  outer.rare.use().other_leg = inner.rare.use().other_leg = nullptr;
  outer.info->is_outer_leg = false;
  inner.info->outer_leg.reset();
  ++outer.info->revision;
  ++inner.info->revision;
  if (!outer.connack) return;
  outer.listener->relayed_connections = 0;
  listeners_.set_proxy(*outer.listener, false);
  // Its packets so far were passed over.
  lose_track(outer, Side::client);
}

}  // namespace mqttscope
