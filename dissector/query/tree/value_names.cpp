#include "dissector/query/tree/value_names.h"

#include <algorithm>

#include "dissector/base/catalogue.h"
#include "dissector/mqtt/properties.h"
#include "dissector/payload/sparkplug/datatype.h"
#include "dissector/query/tree/meaning.h"

namespace mqttscope {
namespace {

using Names = std::vector<ValueName>;

void add(Names& names, std::initializer_list<ValueName> more) { names.insert(names.end(), more); }

/// For the values from 0 on.
void add_in_order(Names& names, std::initializer_list<std::string_view> more) {
  std::uint32_t value = 0;
  for (const std::string_view name : more) names.push_back({value++, name});
}

void add_qos(Names& names) {
  add_in_order(names, {"At most once", "At least once", "Exactly once"});
  add_in_order(names, {"At most once delivery (Fire and Forget)", "At least once delivery (Acknowledged deliver)",
                       "Exactly once delivery (Assured Delivery)", "Reserved"});
}

void add_codes(Names& names, Field field) {
  const CodeTable table = code_table_of(field).value_or(CodeTable{});
  for (const ReasonCode& code : reason_codes(table.version)) {
    if (!is_in(table.type, code.types)) continue;
    names.push_back({code.code, code.name});
    // Wireshark has these two in the singular.
    if (code.code == 0x9e) names.push_back({code.code, "Shared Subscription not supported"});
    if (code.code == 0xa2) names.push_back({code.code, "Wildcard Subscription not supported"});
  }
  if (field == Field::suback_return_code) add_qos(names);
  if (field == Field::connack_return_code) {
    add(names, {{1, "Connection Refused: unacceptable protocol version"},
                {2, "Connection Refused: identifier rejected"},
                {3, "Connection Refused: server unavailable"},
                {4, "Connection Refused: bad user name or password"},
                {5, "Connection Refused: not authorized"}});
  }
}

void add_packet_types(Names& names) {
  for (std::uint32_t value = 0; value <= static_cast<std::uint32_t>(PacketType::auth); ++value) {
    const auto type = static_cast<PacketType>(value);
    if (type != PacketType::reserved) names.push_back({value, name_of(type)});
    names.push_back({value, wireshark_name_of(type)});
  }
}

/// Of the network's numbers, only those that can stand in front of TCP.
void add_network_names(Names& names, Meaning meaning) {
  if (meaning == Meaning::ethertype) {
    add(names, {{0x0800, "IPv4"},
                {0x0806, "ARP"},
                {0x8100, "802.1Q Virtual LAN"},
                {0x86dd, "IPv6"},
                {0x8847, "MPLS label switched packet"},
                {0x8864, "PPPoE Session"},
                {0x88a8, "802.1ad Provider Bridge (Q-in-Q)"}});
  } else if (meaning == Meaning::ip_protocol) {
    add(names, {{0, "IPv6 Hop-by-Hop Option"},
                {1, "ICMP"},
                {4, "IPIP"},
                {6, "TCP"},
                {17, "UDP"},
                {41, "IPv6"},
                {43, "Routing Header for IPv6"},
                {44, "Fragment Header for IPv6"},
                {47, "Generic Routing Encapsulation"},
                {51, "Authentication Header"},
                {60, "Destination Options for IPv6"}});
  } else if (meaning == Meaning::cooked_direction) {
    add_in_order(names, {"Unicast to us", "Broadcast", "Multicast", "Unicast to another host", "Sent by us"});
  }
}

}  // namespace

std::vector<ValueName> value_names(Field field) {
  const FieldInfo& info = info_of(field);
  Names names;
  if (info.type == FieldType::boolean) add(names, {{0, "false"}, {0, "Not set"}, {1, "true"}, {1, "Set"}});
  switch (info.meaning) {
    case Meaning::packet_type: add_packet_types(names); break;
    case Meaning::qos: add_qos(names); break;
    case Meaning::code: add_codes(names, field); break;
    case Meaning::yes_no: add(names, {{0, "false"}, {0, "no"}, {1, "true"}, {1, "yes"}}); break;
    case Meaning::payload_format: add_in_order(names, {"bytes", "UTF-8"}); break;
    case Meaning::level:
      add(names, {{3, "3.1"}, {3, "MQTT v3.1"}, {4, "3.1.1"}, {4, "MQTT v3.1.1"}, {5, "5.0"}, {5, "MQTT v5.0"}});
      break;
    case Meaning::retain_handling:
      add_in_order(names, {"Send msgs at subscription time", "Send msgs if subscription does not exist",
                           "Do not send msgs at subscription time", "Reserved"});
      break;
    case Meaning::property_id:
      for (const PropertyInfo& property : all_properties()) {
        names.push_back({static_cast<std::uint32_t>(property.id), property.title});
      }
      names.push_back({static_cast<std::uint32_t>(PropertyId::message_expiry), "Publication Expiry Interval"});
      break;
    case Meaning::sparkplug_datatype:
      for (std::uint32_t value = 0; value <= static_cast<std::uint32_t>(sparkplug::DataType::date_time_array);
           ++value) {
        names.push_back({value, name_of(sparkplug::datatype_of(value))});
      }
      break;
    case Meaning::severity:
      add_in_order(names, {name_of(Severity::note), name_of(Severity::warning), name_of(Severity::error)});
      break;
    default: add_network_names(names, info.meaning);
  }
  std::ranges::stable_sort(names, {}, &ValueName::value);
  return names;
}

}  // namespace mqttscope
