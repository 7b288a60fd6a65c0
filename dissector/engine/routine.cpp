// The inspector's short way for the bulk of any traffic: plain, legal packets on a connection that is under way.
//
// It leaves out the steps of `on_packet` that can have no effect then. A test holds the two to the same results.
#include "dissector/engine/connection_inspector.h"
#include "dissector/mqtt/plain_packet.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {

/// Whether the rules on order, on breaches and on Sparkplug have nothing to say of a PUBLISH or its acknowledgements.
bool ConnectionInspector::has_routine() const {
  const auto is_under_way = [this](const Peer& peer) {
    return peer.visible && !peer.farewell && !peer.offence &&
           (!peer.gapless || (peer.last_packet && connection_.connack));
  };
  return is_under_way(connection_.peers[Direction::forward]) && is_under_way(connection_.peers[Direction::reverse]) &&
         identity().roles != Certainty::guessed && identity().version_certainty != Certainty::guessed &&
         connection_.broker != nullptr && !(connection_.session_present && connection_.hello.clean) && !sparkplug_ &&
         shared_.takes_routine;
}

void ConnectionInspector::on_framed(const Framed& framed, bool late) {
  const bool doubtful = late || framed.on_probation || framed.inside_packet || framed.abandoned;
  if (!in_routine_ || framed.kind != Framed::Kind::packet || doubtful || framed.marks.any_fault() ||
      connection_.displaced_by || connection_.overdue_packet) {
    return on_any(framed, late);
  }
  Packet& packet = shared_.routine_packet;
  if (!decode_plain(framed.bytes, identity().version, packet) || packet.packet_id == 0) return on_any(framed, late);
  const Publish* publish = packet.publish();
  if (publish == nullptr) return on_routine_ack(packet, framed);
  if (packet.dup() || !is_plain_topic(publish->topic) || publish->topic.starts_with(sparkplug::topic_prefix)) {
    return on_any(framed, late);
  }
  on_routine_publish(packet, framed);
}

[[gnu::always_inline]] inline void ConnectionInspector::on_routine_publish(const Packet& packet, const Framed& framed) {
  ++shared_.totals.packets;
  after_fault_[framed.direction] = false;
  Row& row = start(RowKind::packet, framed);
  row.packet = &packet;
  row.topic = packet.publish()->topic;
  Transition step;
  const Turn turn{connection_,
                  row,
                  packet,
                  framed,
                  step,
                  connection_.peers[framed.direction],
                  connection_.peers[opposite(framed.direction)],
                  report_};
  const Mark mark{row.link(), framed.offset + packet.size};

  Brokers& brokers = shared_.brokers;
  const MessageKey key = key_of(connection_.broker->id, row.topic, packet.publish()->payload);
  const Delivery delivery = turn.from_client() ? Delivery{key} : brokers.recognise(connection_, row, key);
  if (packet.packet_id) {
    turn.sender.requests.request(packet, mark, key.message, step);
    if (step.kind != Transition::Kind::opened) check_step(turn);
  }
  if (packet.version == Version::v5) check_limits(turn);
  if (comes_after_a_pause(turn) && connection_.keep_alive) check_keep_alive(turn);
  if (!turn.from_client() && report_.findings().empty()) check_delivery(turn, delivery);

  brokers.absorb_publish(connection_, row, step, delivery);
  turn.sender.note_packet(mark);
  connection_.absorb_publish(row, framed);
  finish(row, framed);
}

[[gnu::always_inline]] inline void ConnectionInspector::on_routine_ack(const Packet& packet, const Framed& framed) {
  ++shared_.totals.packets;
  after_fault_[framed.direction] = false;
  Row& row = start(RowKind::packet, framed);
  row.packet = &packet;
  Transition step;
  Peer& sender = connection_.peers[framed.direction];
  Peer& receiver = connection_.peers[opposite(framed.direction)];
  const auto turn = [&] { return Turn{connection_, row, packet, framed, step, sender, receiver, report_}; };
  const Mark mark{row.link(), framed.offset + packet.size};

  (packet.type == PacketType::pubrel ? sender : receiver).requests.answer(packet, mark, step);
  const bool answered = step.kind == Transition::Kind::answered;
  if (answered) {
    connection_.weigh_acknowledgement(framed, step);
    row.request = step.before.last;
  }
  if (!answered || step.overtaken_by_frame != 0) check_step(turn());
  if (packet.size > receiver.limits.maximum_packet_size && packet.version == Version::v5) check_limits(turn());
  if (comes_after_a_pause(turn()) && connection_.keep_alive) check_keep_alive(turn());

  if (answered && row.sender == Side::server) shared_.brokers.absorb(connection_, row, step, {});
  sender.note_packet(mark);
  finish(row, framed);
}

}  // namespace mqttscope
