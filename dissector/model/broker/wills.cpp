// How the model follows a will from its CONNECT to the moment when the broker publishes or discards it.
#include <algorithm>

#include "dissector/model/broker/broker_model.h"

namespace mqttscope {
namespace {

/// Brokers check the delay of a will only about once a second.
constexpr Nanos delay_tolerance = 2 * second;

}  // namespace

void BrokerModel::register_will(BrokerConnection& connection, const Row& row) {
  const Connect& connect = *row.packet->connect();
  if (!connect.has(connect_flag::will) || !row.packet->whole() || connect.will_topic.empty()) return;
  if (!has_room()) {
    connection.has_unknown_will = true;
    return totals_.unchecked.add(Check::wills, Uncertainty::memory_budget);
  }
  const MessageKey key(connect.will_topic, connect.will_payload, connect.will_payload.size());
  connection.will =
      create_publication(connection, key, connect.will_topic, connect.will_payload.size(), connect.will_properties);
  Publication& publication = *connection.will;
  publication.qos = static_cast<std::uint8_t>(std::min(connect.will_qos(), 2));
  publication.retain = connect.has(connect_flag::will_retain);
  publication.will = std::make_unique<Will>();
  publication.will->asked_delay = connect.will_properties.number_or(PropertyId::will_delay, 0);
  publications_.store(connection.will);
}

void BrokerModel::will_at_close(BrokerConnection& connection, const Row& row) {
  const PublicationRef publication = connection.will;
  Will& will = *publication->will;
  const bool discards = row.packet != nullptr && row.sender == Side::client && row.packet->code() == 0;
  if (will.state == Will::State::registered && discards && connection.closed.row == row.number) {
    will.state = Will::State::discarded;
    will.connection_end = moment();
    publications_.keep_as_recent(publication);
    return tell(MessageEvent::Kind::will_discarded, *publication, row.link());
  }
  // A DISCONNECT that crosses the server's close may not be read, and a reset can overtake one inside the server.
  const bool is_open_to_doubt =
      will.state == Will::State::discarded ? row.kind == RowKind::reset && !connection.tcp_closed : discards;
  if (is_open_to_doubt) {
    publication->optional = true;
    if (will.state == Will::State::discarded) publish_will(publication, false, MessageEvent::Kind::will_discarded);
    return;
  }
  if (will.state != Will::State::registered || row.packet != nullptr || connection.session == nullptr) return;
  will.connection_end = moment();
  will.closed_by_server = connection.closer == Side::server;
  will.delay = std::min(will.asked_delay, connection.terms.session_expiry.value_or(0));
  if (connection.client_had_gap || !connection.terms.session_expiry) {
    totals_.unchecked.add(Check::wills, Uncertainty::capture_gap);
    publish_will(publication, false, MessageEvent::Kind::will_uncertain);
  } else if (will.delay == 0 && awaiting_connack_.contains(connection.client)) {
    publish_will(publication, false, MessageEvent::Kind::will_due_by_takeover);
  } else if (will.delay == 0) {
    publish_will(publication, true, MessageEvent::Kind::will_due);
  } else {
    will.state = Will::State::delayed;
    connection.session->delayed_will = publication;
    set_timer(*connection.session);
    tell(MessageEvent::Kind::will_delayed, *publication, row.link());
  }
}

/// The connection leaves its session with no close in the capture.
void BrokerModel::will_at_leave(BrokerConnection& connection, bool capture_ended) {
  const PublicationRef publication = connection.will;
  if (publication->will->state != Will::State::registered || (capture_ended && !connection.closed)) return;
  publication->will->connection_end = moment();
  // Servers differ on whether a takeover sets off the will.
  publish_will(publication, false,
               connection.displaced ? MessageEvent::Kind::will_due_by_takeover : MessageEvent::Kind::will_uncertain);
}

void BrokerModel::publish_will(const PublicationRef& will, bool certain, MessageEvent::Kind event) {
  const bool was_discarded = will->will->state == Will::State::discarded;
  will->will->state = Will::State::published;
  will->optional |= !certain;
  will->published = moment();
  will->accepted_row = current_.row;
  will->accepted_time = now_;
  if (!was_discarded) tell(event, *will, will->will->connection_end);
  route(will);
}

void BrokerModel::reconsider_will(Publication& publication) const {
  const Will& will = *publication.will;
  // Mosquitto waits for the whole delay even where the session ends before it.
  publication.optional |= will.state == Will::State::published &&
                          now_ <= will.connection_end.time + will.asked_delay * second + delay_tolerance;
}

/// The delay has run out, the session has ended, or the client has come back.
void BrokerModel::settle_delayed_will(Session& session, bool resumed) {
  const PublicationRef publication = std::exchange(session.delayed_will, {});
  Will& will = *publication->will;
  const Nanos due = will.connection_end.time + will.delay * second;
  // The client may have come back on a connection that the capture does not show.
  const UnseenTraffic unseen = listeners_.unseen_at(*session.listener);
  const bool may_have_returned = unseen.since(will.connection_end.frame);
  if (may_have_returned) totals_.unchecked.add(Check::wills, unseen.reason);
  if (resumed && now_ + delay_tolerance < due && !may_have_returned) {
    will.state = Will::State::cancelled;
    publications_.keep_as_recent(publication);
    return tell(MessageEvent::Kind::will_cancelled, *publication, current_);
  }
  const bool certain = !resumed && now_ >= due && !may_have_returned && !was_seen_elsewhere(session);
  publish_will(publication, certain, certain ? MessageEvent::Kind::will_due : MessageEvent::Kind::will_uncertain);
  if (certain) publication->accepted_time = publication->published.time = due;
}

}  // namespace mqttscope
