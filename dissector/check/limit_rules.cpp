// The rules on what the two sides of a 5.0 connection have told each other that they accept.
#include "dissector/base/text/escape.h"
#include "dissector/check/state_rules.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

void check_size(const Turn& turn, const Limits& limits) {
  const Packet& packet = turn.packet;
  if (packet.size <= limits.maximum_packet_size) return;
  const bool could_trim =
      packet.publish() == nullptr && packet.filters() == nullptr &&
      (packet.properties.has(PropertyId::reason_string) || packet.properties.has(PropertyId::user_property));
  turn.report(Rule::packet_too_large, remaining_length_place(packet),
              "{} has {}, but the {}'s Maximum Packet Size is {}{}", turn.type(), count_of(packet.size, "byte"),
              words_for(opposite(turn.row.sender)), with_commas(limits.maximum_packet_size),
              could_trim ? phrase("; its Reason String and User Properties must then be left out") : Phrase())
      .cite("", turn.by_side("3.2.2-15", "3.1.2-24"));
}

void check_alias_range(const Turn& turn, const Limits& limits) {
  const std::uint32_t alias = turn.packet.properties.number_or(PropertyId::topic_alias, 0);
  if (alias <= limits.topic_alias_maximum) return;
  turn.once(Rule::topic_alias_above_maximum);
  const bool none = limits.topic_alias_maximum == 0;
  turn.report(Rule::topic_alias_above_maximum, place_of(turn.packet, PropertyId::topic_alias),
              "PUBLISH has Topic Alias {}, but the {} {}", alias, words_for(opposite(turn.row.sender)),
              none ? phrase("accepts no aliases") : phrase("accepts only up to {}", limits.topic_alias_maximum))
      .cite("", none ? turn.by_side("3.2.2-18", "3.1.2-27") : turn.by_side("3.2.2-17", "3.1.2-26"));
}

void check_publish_limits(const Turn& turn, const Limits& limits) {
  const Packet& packet = turn.packet;
  if (packet.qos() > limits.maximum_qos) {
    turn.report(Rule::qos_above_maximum, in_first_byte(Field::qos),
                "PUBLISH has QoS {}, but the server's Maximum QoS is {}", packet.qos(), limits.maximum_qos);
  }
  if (packet.retain() && !limits.retain) {
    turn.report(Rule::retain_unavailable, in_first_byte(Field::retain),
                "PUBLISH sets RETAIN, but the server said Retain Available 0");
  }
  if (packet.properties.has(PropertyId::topic_alias)) check_alias_range(turn, limits);
  const std::int64_t in_flight = turn.sender.requests.in_flight();
  if (packet.packet_id && in_flight > limits.receive_maximum && turn.receiver.visible &&
      turn.once(Rule::receive_maximum_exceeded)) {
    turn.report(Rule::receive_maximum_exceeded, packet_id_place(packet),
                "this PUBLISH makes {} messages in flight, but the {}'s Receive Maximum is {}", in_flight,
                words_for(opposite(turn.row.sender)), limits.receive_maximum)
        .cite("", turn.by_side("3.3.4-7", "3.3.4-9"));
  }
}

void check_subscribe(const Turn& turn, const Limits& limits) {
  const Packet& packet = turn.packet;
  const auto unavailable = [&](const Place& place, const Phrase& what, std::string_view section) {
    turn.report(Rule::subscription_feature_unavailable, place, "SUBSCRIBE has {}, which the server's CONNACK ruled out",
                what)
        .cite("", section);
  };
  if (!limits.subscription_ids && packet.properties.has(PropertyId::subscription_id)) {
    unavailable(place_of(packet, PropertyId::subscription_id), phrase("a Subscription Identifier"), "s3.2.2.3.12");
  }
  packet.filters()->for_each([&](const Subscription& entry) {
    const Place place = place_of(packet, Field::topic, entry.filter);
    if (!limits.shared_subscriptions && parse_shared(entry.filter)) {
      unavailable(place, phrase("the shared subscription {}", quote(entry.filter)), "s3.2.2.3.13");
    } else if (!limits.wildcards && find_wildcard(entry.filter)) {
      unavailable(place, phrase("a wildcard in {}", quote(entry.filter)), "s3.2.2.3.11");
    }
  });
}

void check_problem_information(const Turn& turn) {
  const Packet& packet = turn.packet;
  if (is_in(packet.type, set_of(PacketType::publish, PacketType::connack, PacketType::disconnect))) return;
  for (const PropertyId id : {PropertyId::reason_string, PropertyId::user_property}) {
    if (!packet.properties.has(id)) continue;
    turn.report(Rule::problem_information_unasked, place_of(packet, id),
                "{} has a {}, but the client set Request Problem Information to 0", turn.type(),
                Phrase::from_table(info_of(id).title));
    return;
  }
}

}  // namespace

void check_limits(const Turn& turn) {
  const Packet& packet = turn.packet;
  const Limits& limits = turn.receiver.limits;
  // A client learns the server's limits only from the CONNACK, and may send before that.
  if (limits.known && (!turn.from_client() || turn.connection.connack.reached(turn.framed) ||
                       turn.connection.acknowledgements == Acknowledgements::made_up)) {
    check_size(turn, limits);
    if (packet.publish() != nullptr) check_publish_limits(turn, limits);
    if (packet.type == PacketType::subscribe) check_subscribe(turn, limits);
  }
  if (packet.properties.present == 0) return;
  if (!turn.from_client() && !turn.connection.hello.wants_problem_information) check_problem_information(turn);
  const bool unresolved =
      packet.publish() != nullptr && turn.row.topic.empty() && packet.properties.has(PropertyId::topic_alias);
  if (unresolved && turn.sender.gapless && !turn.report.has(Rule::topic_alias_above_maximum)) {
    turn.report(Rule::topic_alias_undefined, place_of(packet, PropertyId::topic_alias),
                "PUBLISH has no topic, and Topic Alias {} was never defined by the {} on this connection",
                packet.properties.number_or(PropertyId::topic_alias, 0), words_for(turn.row.sender));
  }
}

}  // namespace mqttscope
