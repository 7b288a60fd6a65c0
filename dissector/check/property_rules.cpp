// The rules on the place, number and range of 5.0 properties.
#include "dissector/check/packet_rules.h"

namespace mqttscope {
namespace {

constexpr TypeSet publish_place = set_of(PacketType::publish);

struct Section {
  PropertyId id;
  TypeSet place;
  std::string_view reference;
};

/// Where the standard rules on a property in one place.
std::string_view section_of(PropertyId id, TypeSet place) {
  using enum PropertyId;
  constexpr TypeSet connect = set_of(PacketType::connect);
  constexpr TypeSet connack = set_of(PacketType::connack);
  constexpr TypeSet disconnect = set_of(PacketType::disconnect);
  constexpr TypeSet auth = set_of(PacketType::auth);
  // clang-format off
  static constexpr auto sections = std::to_array<Section>({
      {session_expiry, connect, "s3.1.2.11.2"}, {receive_maximum, connect, "s3.1.2.11.3"},
      {maximum_packet_size, connect, "s3.1.2.11.4"}, {topic_alias_maximum, connect, "s3.1.2.11.5"},
      {request_response_info, connect, "s3.1.2.11.6"}, {request_problem_info, connect, "s3.1.2.11.7"},
      {auth_method, connect, "s3.1.2.11.9"}, {auth_data, connect, "s3.1.2.11.10"},
      {will_delay, will_place, "s3.1.3.2.2"}, {payload_format, will_place, "s3.1.3.2.3"},
      {message_expiry, will_place, "s3.1.3.2.4"}, {content_type, will_place, "s3.1.3.2.5"},
      {response_topic, will_place, "s3.1.3.2.6"}, {correlation_data, will_place, "s3.1.3.2.7"},
      {session_expiry, connack, "s3.2.2.3.2"}, {receive_maximum, connack, "s3.2.2.3.3"},
      {maximum_qos, connack, "s3.2.2.3.4"}, {retain_available, connack, "s3.2.2.3.5"},
      {maximum_packet_size, connack, "s3.2.2.3.6"}, {assigned_client_id, connack, "s3.2.2.3.7"},
      {topic_alias_maximum, connack, "s3.2.2.3.8"}, {reason_string, connack, "s3.2.2.3.9"},
      {wildcards_available, connack, "s3.2.2.3.11"}, {subscription_ids_available, connack, "s3.2.2.3.12"},
      {shared_available, connack, "s3.2.2.3.13"}, {server_keep_alive, connack, "s3.2.2.3.14"},
      {response_info, connack, "s3.2.2.3.15"}, {server_reference, connack, "s3.2.2.3.16"},
      {auth_method, connack, "s3.2.2.3.17"}, {auth_data, connack, "s3.2.2.3.18"},
      {payload_format, publish_place, "s3.3.2.3.2"}, {message_expiry, publish_place, "s3.3.2.3.3"},
      {topic_alias, publish_place, "s3.3.2.3.4"}, {response_topic, publish_place, "s3.3.2.3.5"},
      {correlation_data, publish_place, "s3.3.2.3.6"}, {subscription_id, publish_place, "s3.3.2.3.8"},
      {content_type, publish_place, "s3.3.2.3.9"},
      {reason_string, set_of(PacketType::puback), "s3.4.2.2.2"}, {reason_string, set_of(PacketType::pubrec), "s3.5.2.2.2"},
      {reason_string, set_of(PacketType::pubrel), "s3.6.2.2.2"}, {reason_string, set_of(PacketType::pubcomp), "s3.7.2.2.2"},
      {subscription_id, set_of(PacketType::subscribe), "s3.8.2.1.2"},
      {reason_string, set_of(PacketType::suback), "s3.9.2.1.2"}, {reason_string, set_of(PacketType::unsuback), "s3.11.2.1.2"},
      {session_expiry, disconnect, "s3.14.2.2.2"}, {reason_string, disconnect, "s3.14.2.2.3"},
      {server_reference, disconnect, "s3.14.2.2.5"},
      {auth_method, auth, "s3.15.2.2.2"}, {auth_data, auth, "s3.15.2.2.3"}, {reason_string, auth, "s3.15.2.2.4"},
  });
  // clang-format on
  for (const Section& section : sections) {
    if (section.id == id && section.place == place) return section.reference;
  }
  return {};
}

class PropertyCheck {
 public:
  PropertyCheck(const Packet& packet, TypeSet place, std::optional<Side> sender, Reporter& report)
      : packet_(packet), place_(place), sender_(sender), report_(report) {}

  void check(const Property& property) {
    const PropertyInfo& info = *property.info;
    const bool repeated = (seen_ & Properties::bit_of(info.id)) != 0;
    seen_ |= Properties::bit_of(info.id);
    if ((info.places & place_) == 0) {
      if (!repeated) report(Rule::property_misplaced, property, phrase("which is not defined there"));
      return;
    }
    if (repeated) check_repeat(property);
    check_value(property);
    if (info.id == PropertyId::subscription_id && place_ == publish_place && sender_ == Side::client && !repeated) {
      report(Rule::subscription_id_from_client, property, phrase("which only a server puts there"));
    }
    if (info.id == PropertyId::session_expiry && packet_.type == PacketType::disconnect && sender_ == Side::server) {
      report(Rule::session_expiry_from_server, property, phrase("which only a client puts there"));
    }
  }

 private:
  Phrase holder() const { return place_ == will_place ? phrase("the will") : phrase("{}", name_of(packet_.type)); }

  void report(Rule rule, const Property& property, const Phrase& why) {
    report_(rule, place_of(packet_, property), "{} has a {}, {}", holder(), Phrase::from_table(property.info->title),
            why);
  }

  void check_repeat(const Property& property) {
    const PropertyId id = property.info->id;
    if (id == PropertyId::user_property || (id == PropertyId::subscription_id && place_ == publish_place)) return;
    const bool unruled =
        place_ == publish_place && (id == PropertyId::payload_format || id == PropertyId::message_expiry);
    report_(unruled ? Rule::property_undefined_use : Rule::property_repeated, place_of(packet_, property),
            "{} has {} more than once", holder(), Phrase::from_table(property.info->title))
        .cite("", section_of(id, place_));
  }

  void check_value(const Property& property) {
    const PropertyInfo& info = *property.info;
    if (info.id == PropertyId::response_topic) {
      check_topic_name(packet_, info.field, property.text, report_);
    } else if (info.type == PropertyType::text || info.type == PropertyType::pair) {
      if (check_string(packet_, info.field, property.key, report_))
        check_string(packet_, info.field, property.text, report_);
    } else if (info.id == PropertyId::topic_alias && property.number == 0) {
      report_(Rule::topic_alias_zero, place_of(packet_, property), "PUBLISH has Topic Alias 0; aliases start at 1");
    } else if (info.id == PropertyId::payload_format && property.number > 1) {
      report_(Rule::property_undefined_use, place_of(packet_, property),
              "{} has Payload Format Indicator {}; only 0 and 1 are defined", holder(), property.number)
          .cite("", section_of(info.id, place_));
    } else if (property.number < info.least || property.number > info.greatest) {
      report_(Rule::property_out_of_range, place_of(packet_, property), "{} has {} {}; it must be {}", holder(),
              Phrase::from_table(info.title), property.number,
              property.number < info.least ? phrase("at least 1") : phrase("0 or 1"))
          .cite("", section_of(info.id, place_));
    }
  }

  const Packet& packet_;
  TypeSet place_;
  std::optional<Side> sender_;
  Reporter& report_;
  std::uint64_t seen_ = 0;
};

}  // namespace

void check_properties(const Packet& packet, const Properties& properties, TypeSet place, std::optional<Side> sender,
                      Reporter& report) {
  PropertyCheck check(packet, place, sender, report);
  properties.for_each([&](const Property& property) { check.check(property); });

  if (properties.has(PropertyId::auth_method) || !packet.whole()) return;
  if (place == set_of(PacketType::connect) && properties.has(PropertyId::auth_data)) {
    report(Rule::auth_method_missing, place_of(packet, PropertyId::auth_data),
           "CONNECT has Authentication Data but no Authentication Method")
        .cite("", "s3.1.2.11.10");
  }
  // The short form of a successful AUTH has nothing at all.
  if (packet.type == PacketType::auth && packet.size > packet.header_size) {
    report(Rule::auth_method_missing, in_first_byte(), "AUTH has no Authentication Method");
  }
}

}  // namespace mqttscope
