#include "dissector/engine/broker_stage.h"

#include "dissector/check/state_rules.h"

namespace mqttscope {
namespace {

Check check_of_rule(Rule rule) {
  if (rule == Rule::session_lost || rule == Rule::session_present_unexpected) return Check::sessions;
  if (rule == Rule::will_unexpected) return Check::wills;
  const bool is_about_retained =
      rule == Rule::retained_stale || rule == Rule::retained_unwanted || rule == Rule::retain_flag_wrong;
  return is_about_retained ? Check::retained_messages : Check::deliveries;
}

}  // namespace

BrokerStage::BrokerStage(const DissectOptions& options, RowConsumer& consumer, RowTotals& totals, Reporter& report)
    : consumer_(consumer),
      totals_(totals),
      report_(report),
      model_({options.memory_budget, options.brokers, options.parameters[RuleParameter::delivery_wait],
              consumer.wants_message_details()},
             *this, totals) {}

void BrokerStage::open(Slot& slot, ConnectionInfo& info) {
  slot.connection = &model_.open(info);
  slots_.emplace(info.ordinal, &slot);
}

void BrokerStage::swap_roles(Slot& slot) {
  ConnectionInfo& info = *slot.connection->info;
  model_.end(*slot.connection, false);
  slot.connection = &model_.open(info);
  model_.lose_track(*slot.connection, Side::client);
}

void BrokerStage::on_packet(Slot& slot, Row& row, const PacketEvent& event) {
  if (slot.connection == nullptr) return;
  follow_packet(slot, row, event);
  // Out of capture order, its effect on other connections cannot be relied on.
  if (!event.late) return;
  for (const Side side : {Side::client, Side::server}) on_gap(slot, side);
}

void BrokerStage::follow_packet(Slot& slot, Row& row, const PacketEvent& event) {
  if (!model_.begin_packet(*slot.connection, row, event)) return;
  BrokerConnection& connection = *slot.connection;
  const Packet& packet = *row.packet;
  const BrokerContext context{connection, row, packet, slot.rules, report_};
  const bool from_server = row.sender == Side::server;
  if (from_server && row.request && connection.rare.get() != nullptr) {
    if (const RowLink newer = model_.check_for_takeover(connection, row); newer && event.in_place)
      report_ignored_takeover(context, newer);
  }
  if (connection.has_inherited && packet.packet_id && (packet.publish() != nullptr || packet.filters() != nullptr)) {
    if (const auto exchange = model_.inherited_exchange(connection, row, event.key); exchange && event.in_place)
      check_resend(context, *exchange);
  }
  switch (packet.type) {
    case PacketType::publish:
      from_server ? on_delivery(context, connection, row, event) : model_.publish(connection, row, event);
      break;
    case PacketType::puback:
    case PacketType::pubrec:
    case PacketType::pubrel:
    case PacketType::pubcomp: model_.acknowledge(connection, row); break;
    case PacketType::connect:
      if (event.terms != nullptr) model_.connect(connection, row, *event.terms);
      break;
    case PacketType::connack:
      if (event.terms != nullptr) on_connack(context, connection, event);
      break;
    case PacketType::subscribe:
    case PacketType::unsubscribe:
      if (event.filters != nullptr) model_.request(connection, *event.filters);
      break;
    case PacketType::suback:
    case PacketType::unsuback:
      if (event.filters == nullptr) {
        model_.answer_unseen_request(connection);
        break;
      }
      if (!event.filters->subscribes && event.in_place && packet.whole())
        check_removals(context, *event.filters, model_);
      model_.answer(connection, row, *event.filters);
      break;
    case PacketType::disconnect:
      connection.terms = *event.terms;
      model_.close(connection, row);
      break;
    default: break;
  }
  model_.end_packet(connection, row);
}

void BrokerStage::on_connack(const BrokerContext& context, BrokerConnection& connection, const PacketEvent& event) {
  const std::optional<PreviousSession> previous = model_.connack(connection, context.row, *event.terms);
  if (!previous || !event.in_place || !context.packet.whole()) return;
  std::vector<Finding>& findings = report_.findings();
  const std::size_t earlier = findings.size();
  check_session_start(context, *previous);
  if (findings.size() == earlier) return;
  if (!previous->doubt)
    return hold(findings.size() - earlier, connection,
                previous->left ? previous->left.frame : context.row.frame->number);
  findings.resize(earlier);
  if (previous->undecided_listener != nullptr) {
    model_.listeners().count_undecided(*connection.listener, *previous->undecided_listener, Check::sessions);
  } else {
    totals_.unchecked.add(Check::sessions, *previous->doubt);
  }
}

void BrokerStage::on_delivery(const BrokerContext& context, BrokerConnection& connection, Row& row,
                              const PacketEvent& event) {
  const Delivery delivery = model_.deliver(connection, row, event);
  if (delivery.session == nullptr || !event.in_place || !report_.findings().empty()) return;
  const std::size_t count = check_delivery(context, delivery, model_.now());
  if (count > 0) {
    const Listener& source = *delivery.publication->listener;
    if (source.broker == connection.listener->broker) return hold(count, connection, delivery.rests_on_frame);
    // A bridge may have passed it on, and may change the order, the QoS and the properties.
    report_.findings().resize(report_.findings().size() - count);
    return model_.listeners().count_undecided(source, *connection.listener, Check::deliveries);
  }
  if (report_.findings().empty() && is_wrong_for_known_subscriptions(context, delivery))
    totals_.unchecked.add(Check::deliveries, Uncertainty::unknown_subscriptions);
}

void BrokerStage::hold(std::size_t count, const BrokerConnection& connection, std::uint64_t rests_on_frame) {
  std::vector<Finding>& findings = report_.findings();
  for (Finding& finding : std::span(findings).last(count)) {
    held_.push_back(
        {std::move(finding), connection.listener, rests_on_frame, model_.now() + longest_until_a_gap_shows});
  }
  findings.resize(findings.size() - count);
}

void BrokerStage::release_held(bool all) {
  for (; !held_.empty() && (all || held_.front().until <= model_.now()); held_.pop_front()) {
    const HeldFinding& held = held_.front();
    const UnseenTraffic unseen = model_.listeners().unseen_at(*held.listener);
    if (!unseen.since(held.rests_on_frame)) {
      consumer_.on_late_finding(held.finding);
    } else {
      totals_.unchecked.add(check_of_rule(held.finding.rule), unseen.reason);
    }
  }
}

void BrokerStage::on_gap(Slot& slot, Side side) {
  if (slot.connection != nullptr) model_.lose_track(*slot.connection, side);
}

void BrokerStage::on_close(Slot& slot, const Row& row) {
  if (slot.connection == nullptr) return;
  model_.close(*slot.connection, row);
  // A client that has come back on a new connection is silent on the old one for good reason.
  if (slot.connection->displaced) {
    std::erase_if(report_.findings(), [](const Finding& finding) { return finding.rule == Rule::keep_alive_exceeded; });
  }
}

void BrokerStage::on_end(Slot& slot, bool capture_ended) {
  if (slot.connection == nullptr) return;
  const std::uint32_t ordinal = slot.connection->info->ordinal;
  const RowLink last_server_packet = slot.connection->last_server_packet;
  if (slot.connection->has_inherited) check_missing_resends(*slot.connection, report_);
  if (const UnrelayedMessages lost = model_.take_unrelayed(*slot.connection); lost.count > 0)
    report_unrelayed(lost, report_);
  model_.end(*std::exchange(slot.connection, nullptr), capture_ended);
  slots_.erase(ordinal);
  if (slot.rules.get() != nullptr) report_lost_deliveries(*slot.rules.get(), last_server_packet, report_);
}

void BrokerStage::on_undelivered(const Undelivered& message) {
  const auto slot = message.proven ? slots_.find(message.subscriber) : slots_.end();
  if (slot != slots_.end()) slot->second->rules.use().add_loss(message);
  consumer_.on_undelivered(message);
}

void BrokerStage::on_unreadable(const UnreadableConnection& connection) {
  using Kind = UnreadableConnection::Kind;
  if (connection.kind == Kind::unrecognised) return model_.note_unreadable(connection.server, connection.frame);
  model_.listeners().note_encrypted(connection.server, connection.kind == Kind::encrypted_opens,
                                    connection.kind == Kind::encrypted_ends ? connection.frame : 0);
}

void BrokerStage::finish() {
  release_held(true);
  model_.finish();
}

}  // namespace mqttscope
