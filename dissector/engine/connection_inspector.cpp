#include "dissector/engine/connection_inspector.h"

#include <algorithm>

#include "dissector/base/text/escape.h"
#include "dissector/check/packet_rules.h"
#include "dissector/check/proof.h"
#include "dissector/mqtt/decoder.h"
#include "dissector/mqtt/framing/identity.h"

namespace mqttscope {
namespace {

/// Whether all that the state depends on was read. A PUBLISH may lack part of its payload.
bool is_understood(const Packet& packet) {
  if (const Publish* publish = packet.publish()) return was_read(publish->payload) && packet.qos() < 3;
  return packet.whole();
}

}  // namespace

void ConnectionInspector::on_any(const Framed& framed, bool late) {
  // Out of order, its effect on other connections cannot be judged.
  if (late && connection_.broker != nullptr && framed.kind == Framed::Kind::packet) {
    connection_.broker->last_gap = shared_.rows + 1;
    if (connection_.session) connection_.session->complete = false;
  }
  RowTotals& totals = shared_.totals;
  switch (framed.kind) {
    case Framed::Kind::packet: return on_packet(framed);
    case Framed::Kind::junk: return on_junk(framed);
    case Framed::Kind::open: return on_open(framed);
    case Framed::Kind::fin: return on_close(RowKind::fin, framed);
    case Framed::Kind::reset: return on_close(RowKind::reset, framed);
    case Framed::Kind::doubt: return lose_track(framed.direction);
    case Framed::Kind::end: return on_end(framed);
    case Framed::Kind::skipped:
      totals.skipped_bytes += framed.length;
      if (framed.inside_packet) ++totals.unbuffered_packets;
      return on_gap(RowKind::skipped, framed);
    case Framed::Kind::lost: totals.lost_bytes += framed.length; return on_gap(RowKind::lost, framed);
    case Framed::Kind::cut:
      totals.lost_bytes += framed.length;
      totals.cut_bytes += framed.length;
      return on_gap(RowKind::cut, framed);
  }
}

void ConnectionInspector::pass_on_with_findings(Row& row, const Framed& framed) {
  std::vector<Finding>& findings = report_.findings();
  weaken_unproven(connection_, framed, report_);
  const auto others = std::stable_partition(findings.begin(), findings.end(),
                                            [&](const Finding& finding) { return finding.row == row.number; });
  row.findings = {findings.begin(), others};
  shared_.consumer.on_row(row);
  for (const Finding& finding : std::span(others, findings.end())) shared_.consumer.on_late_finding(finding);
}

void ConnectionInspector::on_open(const Framed& framed) {
  connection_.info.ordinal = static_cast<std::uint32_t>(shared_.totals.connections++);
  if (identity().roles != Certainty::guessed)
    connection_.broker = shared_.brokers.broker_at(connection_.info.endpoint(Side::server));
  // Until its client id is known, the connection stands for its client.
  connection_.client_hash = 2 * connection_.info.ordinal;
  Row& row = start(RowKind::open, framed);
  finish(row, framed);
}

void ConnectionInspector::lose_track(Direction direction) {
  connection_.lose_track(direction);
  shared_.brokers.lose_track(connection_, side_of(direction), shared_.rows);
  if (sparkplug_) sparkplug_->lose_track(side_of(direction));
}

void ConnectionInspector::on_gap(RowKind kind, const Framed& framed) {
  if (!framed.inside_packet) lose_track(framed.direction);
  client_had_gap_ = client_had_gap_ || framed.direction == identity().client;
  // A large packet takes its time, and only its start was seen.
  connection_.peers[framed.direction].gap_since_last_packet = true;
  Row& row = start(kind, framed);
  finish(row, framed);
}

void ConnectionInspector::on_junk(const Framed& framed) {
  Row& row = start(RowKind::junk, framed);
  // After a malformed packet, this is only the rest of it.
  if (!after_fault_[framed.direction])
    check_junk(framed.bytes, row.version, connection_.peers[framed.direction].last_packet, report_);
  after_fault_[framed.direction] = true;
  in_routine_ = false;
  note_offence(connection_, row, PacketType::reserved, report_);
  lose_track(framed.direction);
  if (framed.marks.any_fault()) check_websocket(row);
  finish(row, framed);
}

void ConnectionInspector::on_close(RowKind kind, const Framed& framed) {
  Row& row = start(kind, framed);
  if (identity().roles != Certainty::guessed) check_close(connection_, row, framed, report_);
  shared_.brokers.on_close(connection_, row);
  RowLink& closed = connection_.peers[framed.direction].closed;
  if (!closed) closed = row.link();
  finish(row, framed);
}

void ConnectionInspector::on_end(const Framed& framed) {
  // A client that was heard whole from its first byte simply sent none.
  const bool heard_whole = connection_.info.stream.from_start[identity().client] && !client_had_gap_;
  if (!connection_.info.connect && !heard_whole) ++shared_.totals.late_connections;
  if (framed.end == StreamEnd::evicted) ++shared_.totals.evicted_connections;
  start(RowKind::fin, framed);
  if (identity().roles != Certainty::guessed) {
    check_unanswered(connection_, report_);
    check_debts(connection_, shared_.brokers, report_);
  }
  for (const Finding& finding : report_.findings()) shared_.consumer.on_late_finding(finding);
  shared_.brokers.on_end(connection_);
  shared_.consumer.on_connection_end(connection_.info);
}

void ConnectionInspector::on_packet(const Framed& framed) {
  ++shared_.totals.packets;
  ConnectionInfo& info = connection_.info;
  const bool settled = identity().version_certainty == Certainty::certain && identity().roles != Certainty::guessed;
  if (!settled && refine(info.identity, framed.bytes, framed.direction)) ++info.revision;
  const Packet packet = decode(framed.bytes, identity().version);
  if (packet.type <= PacketType::connack) learn_client(packet, framed);

  Row& row = start(RowKind::packet, framed);
  row.packet = &packet;
  if (packet.publish() != nullptr) row.topic = connection_.resolve_topic(packet, framed.direction);
  check_alone(row, framed);
  const bool faulty = !report_.findings().empty() && report_.has_error();
  after_fault_[framed.direction] = packet.malformed();
  const bool sound = !faulty && identity().roles != Certainty::guessed && !framed.on_probation;

  const bool stray = faulty && (report_.has(Rule::wrong_direction) || report_.has(Rule::packet_type_reserved));
  std::string aliased_topic;
  if (stray || !is_understood(packet)) [[unlikely]] {
    // Losing track frees the topics behind aliases, and the row may point to one.
    if (!row.topic.empty() && packet.publish()->topic.empty()) row.topic = aliased_topic.assign(row.topic);
    lose_track(framed.direction);
  }
  if (!stray) follow(row, framed, sound);
  if (!report_.findings().empty()) note_offence(connection_, row, packet.type, report_);
  if (framed.marks.any_fault()) [[unlikely]]
    check_websocket(row);
  // Last, so that its findings have no bearing on what MQTT's rules make of the packet.
  if (sparkplug_ || sparkplug::is_sparkplug(row)) [[unlikely]]
    watch_sparkplug(row, sound);
  finish(row, framed);
  in_routine_ = has_routine();
}

void ConnectionInspector::watch_sparkplug(Row& row, bool sound) {
  if (!sparkplug_) sparkplug_ = std::make_unique<sparkplug::Watch>(shared_.sparkplug, connection_, report_);
  sparkplug_->on_packet(row, sound);
}

void ConnectionInspector::check_websocket(const Row& row) {
  if (identity().roles != Certainty::guessed) websocket_rules_.check(row, report_);
}

void ConnectionInspector::learn_client(const Packet& packet, const Framed& framed) {
  if (packet.type == PacketType::connack) connection_.learn_assigned_id(packet);
  if (packet.type == PacketType::connect && !connection_.info.connect && side_of(framed.direction) == Side::client) {
    connection_.learn_from_connect(packet, {shared_.rows, framed.frame->number, framed.frame->time});
  }
  if (const auto& id = connection_.info.client_id; id && !id->empty()) connection_.client_hash = short_hash(*id);
}

std::optional<Side> ConnectionInspector::known_sender(const Row& row) const {
  return identity().roles == Certainty::guessed ? std::nullopt : std::optional(row.sender);
}

void ConnectionInspector::check_alone(const Row& row, const Framed& framed) {
  const Packet& packet = *row.packet;
  check_packet(packet, known_sender(row), report_);
  if (framed.inside_packet) {
    report_(Rule::framing_lost, remaining_length_place(packet),
            "this {} declares {}, but the next packet starts after {}", name_of(packet.type),
            count_of(packet.size, "byte"), with_commas(packet.bytes.size()));
  } else if (framed.abandoned && !report_.has_error()) {
    report_(Rule::packet_unfinished, remaining_length_place(packet), "the {} closed after {} of a {} that declares {}",
            name_of(row.sender), count_of(packet.bytes.size(), "byte"), name_of(packet.type), with_commas(packet.size));
  }
  if (report_.findings().empty()) return;
  if (framed.on_probation) return report_.findings().clear();
  if (row.inferred.version && report_.has_error() && is_legal_in_another_version(row, known_sender(row))) {
    for (Finding& finding : report_.findings()) Breach(&finding).unproven_if(true);
  }
}

void ConnectionInspector::follow(Row& row, const Framed& framed, bool judge) {
  const Packet& packet = *row.packet;
  Brokers& brokers = shared_.brokers;
  Delivery delivery;
  std::uint64_t fingerprint = 0;
  if (packet.publish() != nullptr) {
    delivery.key = brokers.key_for(connection_, row);
    fingerprint = delivery.key.message;
    if (row.sender == Side::server) delivery = brokers.recognise(connection_, row, delivery.key);
  } else if (packet.filters() != nullptr && packet.whole()) {
    fingerprint = hash_of(packet.bytes.subspan(1), 0);
  }
  Transition step;
  connection_.follow(row, framed, fingerprint, step);
  if (step.kind == Transition::Kind::answered) row.request = step.before.last;

  const bool first_connack = packet.type == PacketType::connack && !connection_.connack;
  if (judge) {
    check_in_context({connection_, row, packet, framed, step, connection_.peers[row.direction],
                      connection_.peers[opposite(row.direction)], report_},
                     delivery);
  }
  brokers.absorb(connection_, row, step, delivery);
  connection_.absorb(row, framed);
  if (first_connack && connection_.accepted) brokers.start_session(connection_, row.link());
  if (packet.filters() != nullptr && packet.whole() && connection_.session && step.kind != Transition::Kind::repeated) {
    brokers.ask(*connection_.session, connection_.filter_requests[packet.packet_id.value_or(0)]);
  }
}

void ConnectionInspector::check_step(const Turn& turn) {
  const std::size_t earlier = report_.findings().size();
  check_exchange(turn);
  // Which exchange was meant is no longer known, and guessing would give one finding after another.
  if (report_.findings().size() > earlier && report_.findings().back().severity == Severity::error) {
    for (Peer& peer : connection_.peers) peer.requests.doubt();
  }
}

void ConnectionInspector::check_in_context(const Turn& turn, const Delivery& delivery) {
  const Packet& packet = turn.packet;
  const bool in_place = check_order(turn);
  if (turn.receiver.offence && !report_.has_error()) check_duty_to_close(turn);
  if (!in_place) return;
  if (turn.step.kind != Transition::Kind::none) check_step(turn);
  if (packet.version == Version::v5) check_limits(turn);
  if (connection_.keep_alive && (comes_after_a_pause(turn) || connection_.overdue_packet)) check_keep_alive(turn);
  if (connection_.displaced_by) check_displaced(turn);
  switch (packet.type) {
    case PacketType::publish:
      if (!turn.from_client() && report_.findings().empty()) check_delivery(turn, delivery);
      break;
    case PacketType::connack:
      check_connack(turn);
      if (const Session* stored = shared_.brokers.stored_session(connection_);
          stored != nullptr && packet.whole() && packet.code() == 0) {
        check_session_start(turn, *stored);
      }
      break;
    case PacketType::suback:
    case PacketType::unsuback: check_filter_codes(turn); break;
    case PacketType::auth: check_auth(turn); break;
    case PacketType::disconnect: check_disconnect(turn); break;
    default: break;
  }
}

}  // namespace mqttscope
