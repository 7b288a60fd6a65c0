// The rules that compare connections. They judge what the model of the brokers knows.
#pragma once

#include <map>

#include "dissector/check/reporter.h"
#include "dissector/model/broker/broker_model.h"

namespace mqttscope {

/// The deliveries of one kind that a connection never got.
struct LostDeliveries {
  Undelivered first;  ///< Without its views.
  std::string topic;
  std::uint64_t count = 0;
};

/// What these rules remember of one connection.
struct BrokerRuleState {
  std::vector<Rule> reported;
  std::map<Undelivered::Kind, LostDeliveries> lost;

  /// True the first time only. One cause would otherwise give a finding on every packet.
  bool first_report(Rule rule);
  void add_loss(const Undelivered& message);
};

/// One packet with what is known of its connection.
struct BrokerContext {
  const BrokerConnection& connection;
  const Row& row;
  const Packet& packet;
  LazyAllocated<BrokerRuleState>& state;
  Reporter& report;

  bool once(Rule rule) const { return state.use().first_report(rule); }
};

// In delivery_rules.cpp.

/// `now` is the model's time. Gives how many of the last findings rest on which publication the delivery passes on.
std::size_t check_delivery(const BrokerContext& context, const Delivery& delivery, Nanos now);
/// For a session with subscriptions that are not known: whether only one of those could make the delivery right.
[[gnu::noinline]] bool is_wrong_for_known_subscriptions(const BrokerContext& context, const Delivery& delivery);

// In session_rules.cpp.

/// For a CONNACK that accepts.
[[gnu::noinline]] void check_session_start(const BrokerContext& context, const PreviousSession& previous);
void report_ignored_takeover(const BrokerContext& context, const RowLink& newer_connack);
[[gnu::noinline]] void check_resend(const BrokerContext& context, const InheritedExchange& exchange);
/// For an UNSUBACK of 5.0, before the model has taken it in.
[[gnu::noinline]] void check_removals(const BrokerContext& context, const FilterRequest& request,
                                      const BrokerModel& model);
// These three are for the end of a connection.
void report_unrelayed(const UnrelayedMessages& lost, Reporter& report);
void check_missing_resends(const BrokerConnection& connection, Reporter& report);
void report_lost_deliveries(const BrokerRuleState& state, const RowLink& last_server_packet, Reporter& report);

}  // namespace mqttscope
