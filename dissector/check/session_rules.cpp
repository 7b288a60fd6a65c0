// The rules on sessions across connections, and on deliveries that never came.
#include <map>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/check/state_rules.h"

namespace mqttscope {
namespace {

/// Servers sweep expired sessions only now and then.
constexpr Nanos session_expiry_slack = 10 * second;

bool is_still_owed(const Debt& debt, std::uint64_t key, const Connection& connection, Brokers& brokers) {
  const Session& session = *connection.session;
  const RowLink& went_on = connection.peer(Side::server).last_packet;
  const Topic* topic = brokers.find_topic(debt.topic);
  if (topic == nullptr || went_on.time - debt.due < patience_for_absence) return false;
  // A server that is still working through older messages is slow, and not wrong.
  if (session.newest_delivered.row < debt.cause.row && went_on.time - session.last_delivery < patience_for_absence)
    return false;

  const Match& match = session.subscriptions.match(topic->name);
  if (debt.kind == Debt::Kind::retained) {
    return match.active > 0 && topic->retained && topic->retained->link.row == debt.cause.row &&
           !topic->retained->ambiguous;
  }
  if (debt.kind == Debt::Kind::will) {
    const Message* will = brokers.find_message(key);
    if (will == nullptr || will->ambiguous || (will->will != WillState::due && will->will != WillState::delayed))
      return false;
  }
  return match.unshared_since < debt.cause.row;
}

Breach report_debt(const Debt& debt, const std::string& topic, const std::string& others, Reporter& report) {
  const std::uint64_t frame = debt.cause.frame;
  switch (debt.kind) {
    case Debt::Kind::message:
    case Debt::Kind::queued_message:
      return report(Rule::message_not_delivered, {},
                    "the message on {} from frame {} was accepted, but never sent to this subscriber{}; access control "
                    "may forbid it",
                    topic, frame, others)
          .cite(debt.kind == Debt::Kind::queued_message ? "3.1.2-5" : "", "");
    case Debt::Kind::retained:
      return report(Rule::retained_missing, {},
                    "the retained message on {} from frame {} was never sent to the new subscription{}", topic, frame,
                    others);
    case Debt::Kind::will:
      return report(Rule::will_missing, {},
                    "the will on {} was due after the close in frame {}, but never sent to this subscriber{}", topic,
                    frame, others);
    case Debt::Kind::higher_qos:
      return report(Rule::delivery_qos_wrong, {},
                    "the message on {} from frame {} was never delivered at QoS {}, the highest of its overlapping "
                    "subscriptions{}",
                    topic, frame, debt.qos, others)
          .cite("3.3.5-1", "3.3.4-2");
    case Debt::Kind::other_ids: break;
  }
  return report(Rule::subscription_id_missing, {},
                "the only copy of the message on {} from frame {} lacks the identifier of a matching subscription{}",
                topic, frame, others)
      .cite("", "3.3.4-4");
}

}  // namespace

void check_session_start(const Turn& turn, const Session& stored) {
  const Hello& hello = turn.connection.hello;
  const Packet& packet = turn.packet;
  const Connection* older = stored.live;
  const RowLink left = older == nullptr ? stored.left
                                        : (older->peer(Side::client).closed ? older->peer(Side::client).closed
                                                                            : older->peer(Side::server).closed);
  std::optional<std::uint32_t> expiry = older == nullptr ? stored.expiry : older->session_expiry;
  if (hello.empty_client_id) {
    if (!left) {
      turn.report(Rule::assigned_client_id_in_use, place_of(packet, PropertyId::assigned_client_id),
                  "the server assigns the client id {}, which another connection is using", quote(stored.client_id));
    }
    return;
  }
  if (hello.clean || !expiry || (older != nullptr && !older->gapless())) return;

  const Place place{Field::session_present, packet.header_size, 1};
  const Nanos away = left ? turn.row.frame->time - left.time : 0;
  const bool forever = *expiry == UINT32_MAX;
  if (packet.connack()->session_present) {
    // In 5.0, a session that would end with its connection can be taken over while that is open.
    if (*expiry == 0 && (packet.version == Version::v311 || (left && (older == nullptr || away > second)))) {
      turn.report(Rule::session_present_unexpected, place,
                  "CONNACK says that a session is present, but the client's last one ended with its connection");
    } else if (*expiry != 0 && !forever && away > *expiry * second + session_expiry_slack) {
      turn.report(Rule::session_present_unexpected, place,
                  "CONNACK says that a session is present {} after the close in frame {}, but it expired after {} s",
                  duration_text(away), left.frame, *expiry)
          .cite("", "4.1.0-2");
    }
  } else if (forever || (left && away + session_expiry_slack < *expiry * second)) {
    turn.report(Rule::session_lost, place,
                "CONNACK says that no session is present, but the client's last connection left one; the server may "
                "have been restarted");
  }
}

void check_displaced(const Turn& turn) {
  const RowLink& newer = turn.connection.displaced_by;
  if (turn.from_client() || turn.step.kind != Transition::Kind::answered || turn.step.before.last.row < newer.row)
    return;
  if (!turn.once(Rule::takeover_ignored) || turn.connection.hello.empty_client_id) return;
  turn.report(Rule::takeover_ignored, in_first_byte(),
              "the server still answers on this connection, after accepting its client id on another in frame {}",
              newer.frame);
}

void check_debts(const Connection& connection, Brokers& brokers, Reporter& report) {
  const Peer& server = connection.peer(Side::server);
  // A client that has stopped acknowledging holds up its own messages.
  if (!connection.session || !connection.session->knows_subscriptions() || server.requests.in_flight() > 0) return;
  std::map<Debt::Kind, std::pair<const Debt*, std::uint64_t>> by_kind;
  for (const auto& [key, debt] : connection.session->debts) {
    if (!is_still_owed(debt, key, connection, brokers)) continue;
    auto& [first, count] = by_kind[debt.kind];
    if (count++ == 0 || debt.cause.row < first->cause.row) first = &debt;
  }
  for (const auto& entry : by_kind) {
    const auto [first, count] = entry.second;
    const std::string others = count > 1 ? fmt::format(" (and {} more like it)", count - 1) : "";
    report_debt(*first, quote(brokers.find_topic(first->topic)->name), others, report)
        .blame(Side::server)
        .at(server.last_packet);
  }
}

}  // namespace mqttscope
