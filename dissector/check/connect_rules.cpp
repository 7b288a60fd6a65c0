// The rules that a CONNECT can break by itself.
#include "dissector/base/text/escape.h"
#include "dissector/base/text/utf8.h"
#include "dissector/check/packet_rules.h"

namespace mqttscope {
namespace {

void check_flags(const Packet& packet, const Connect& connect, std::uint32_t offset, Reporter& report) {
  if (connect.has(connect_flag::reserved)) {
    report(Rule::connect_reserved_flag, {Field::connect_reserved, offset, 1},
           "CONNECT sets bit 0 of its flags, which is reserved and must be 0");
  }
  if (connect.has(connect_flag::will)) {
    if (connect.will_qos() == 3) {
      report(Rule::will_qos_3, {Field::will_qos, offset, 1}, "CONNECT has Will QoS 3; only 0, 1 and 2 exist");
    }
  } else if (connect.will_qos() != 0) {
    report(Rule::will_qos_without_will, {Field::will_qos, offset, 1},
           "CONNECT has Will QoS {} but no will; it must then be 0", connect.will_qos());
  } else if (connect.has(connect_flag::will_retain)) {
    report(Rule::will_retain_without_will, {Field::will_retain, offset, 1},
           "CONNECT sets Will Retain but has no will; it must then be 0");
  }
  if (connect.has(connect_flag::password) && !connect.has(connect_flag::username)) {
    report(Rule::password_without_username, {Field::password_flag, offset, 1},
           "CONNECT announces a password but no user name, which {} does not allow", name_of(packet.version));
  }
}

void check_client_id(const Packet& packet, const Connect& connect, Reporter& report) {
  const std::string_view id = connect.client_id;
  if (!was_read(id) || !check_string(packet, Field::client_id, id, report)) return;
  const Place place = id.empty() ? Place{Field::client_id_length, packet.offset_of(id.data()) - 2, 2}
                                 : place_of(packet, Field::client_id, id);
  if (id.empty() && !connect.has(connect_flag::clean)) {
    report(Rule::empty_client_id_needs_clean, place,
           "CONNECT has an empty client id and Clean Session 0; a stored session needs an id");
  }
  if (const std::size_t length = count_code_points(id); length == 0 || length > 23) {
    report(Rule::client_id_length, place, "the client id has {}; 3.1 allows 1 to 23", count_of(length, "character"));
  }
  if (!id.empty() && !is_portable_client_id(id)) {
    report(Rule::client_id_unportable, place,
           "the client id {} is legal, but servers need accept only up to 23 letters and digits", quote(id));
  }
}

}  // namespace

void check_connect(const Packet& packet, Reporter& report) {
  const Connect& connect = *packet.connect();
  if (!connect.has_flags) return;
  const auto level_offset = packet.offset_of(connect.protocol_name.data() + connect.protocol_name.size());
  if (!connect.level_is_known()) {
    report(Rule::protocol_level_unknown, {Field::protocol_level, level_offset, 1},
           "CONNECT asks for protocol level {}; 3.1 is 3, 3.1.1 is 4 and 5.0 is 5", connect.level);
    return;
  }
  if (const std::string_view name = packet.version == Version::v31 ? "MQIsdp" : "MQTT"; connect.protocol_name != name) {
    // With a wrong length, the "name" could reach as far as the password.
    report(Rule::protocol_name, place_of(packet, Field::protocol_name, connect.protocol_name),
           R"(CONNECT has the protocol name "{}"; at level {} it is "{}")", printable(connect.protocol_name, 8),
           connect.level, name);
  }
  check_flags(packet, connect, level_offset + 1, report);
  if (packet.malformed()) return;

  check_client_id(packet, connect, report);
  check_properties(packet, connect.will_properties, will_place, Side::client, report);
  check_topic_name(packet, Field::will_topic, connect.will_topic, report);
  check_text_payload(packet, connect.will_properties, Field::will_payload, connect.will_payload, report);
  check_string(packet, Field::username, connect.username, report);
}

}  // namespace mqttscope
