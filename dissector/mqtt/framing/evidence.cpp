#include "dissector/mqtt/framing/evidence.h"

#include <algorithm>

#include "dissector/base/text/utf8.h"
#include "dissector/mqtt/decoder.h"
#include "dissector/mqtt/framing/header_check.h"
#include "dissector/mqtt/plain_packet.h"
#include "dissector/mqtt/reason_codes.h"
#include "dissector/mqtt/topic.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope {
namespace {

constexpr int bits_of_a_short_packet = 16;

bool is_name(std::string_view text) {
  return printable_ascii_prefix(text) == text.size() ||
         (looks_like_text(text) && text.find_first_of("\t\r\n") == std::string_view::npos);
}

/// The string that the captured bytes end in, if they do.
std::string_view cut_text(const Packet& packet, Field field) {
  const Failure& failure = packet.flaws.failure;
  return packet.cut() && failure.field == field ? as_text(after(packet.bytes, failure.offset)) : std::string_view();
}

std::string_view visible_topic(const Packet& packet) {
  const std::string_view topic = packet.publish()->topic;
  return was_read(topic) ? topic : cut_text(packet, Field::topic);
}

bool has_ordinary_properties(const Packet& packet) {
  bool ordinary = true;
  packet.properties.for_each([&](const Property& property) {
    const PropertyInfo& info = *property.info;
    ordinary &= is_in(packet.type, info.places) && property.number >= info.least && property.number <= info.greatest;
    ordinary &=
        info.type == PropertyType::binary || !(find_invalid_utf8(property.text) || find_invalid_utf8(property.key));
  });
  return ordinary;
}

bool is_ordinary_publish(const Packet& packet) {
  const std::string_view topic = visible_topic(packet);
  if (packet.dup() && packet.qos() == 0) return false;
  if (is_plain_topic(topic)) return true;
  if (!is_name(topic) || find_wildcard(topic)) return false;
  if (!was_read(packet.publish()->topic)) return true;
  if (!topic.empty()) return !find_invalid_utf8(topic);
  const bool alias_may_follow = packet.version == Version::v5 && !was_read(packet.publish()->payload);
  return alias_may_follow || packet.properties.has(PropertyId::topic_alias);
}

bool is_ordinary_filter_list(const Packet& packet) {
  bool ordinary = (packet.cut() || packet.filters()->count > 0) && is_name(cut_text(packet, Field::topic));
  packet.filters()->for_each([&](const Subscription& entry) {
    ordinary &= !entry.filter.empty() && is_name(entry.filter) && !find_misplaced_wildcard(entry.filter);
    ordinary &= entry.qos() < 3 && entry.options < (packet.version == Version::v5 ? 0x30 : 0x03);
  });
  return ordinary;
}

bool is_ordinary_connect(const Packet& packet) {
  const Connect& connect = *packet.connect();
  const std::string_view name =
      was_read(connect.protocol_name) ? connect.protocol_name : cut_text(packet, Field::protocol_name);
  if (was_read(connect.protocol_name)) return name == "MQTT" || name == "MQIsdp";
  return std::string_view("MQTT").starts_with(name) || std::string_view("MQIsdp").starts_with(name);
}

bool is_ordinary(const Packet& packet) {
  if (packet.malformed() || was_read(packet.flaws.padded_varint) || packet.packet_id == 0) return false;
  for (const std::uint8_t code : packet.codes) {
    if (find_reason_code(code, packet.type, packet.code_version) == nullptr) return false;
  }
  if (!has_ordinary_properties(packet)) return false;
  switch (packet.type) {
    case PacketType::publish: return is_ordinary_publish(packet);
    case PacketType::connect: return is_ordinary_connect(packet);
    case PacketType::connack: return packet.connack()->flags <= (packet.code() == 0 ? 1 : 0);
    case PacketType::subscribe:
    case PacketType::unsubscribe: return is_ordinary_filter_list(packet);
    case PacketType::suback: return packet.cut() || !packet.codes.empty();
    case PacketType::unsuback: return packet.cut() || packet.version != Version::v5 || !packet.codes.empty();
    default: return true;
  }
}

/// A length prefix that fits and the characters after it; about 3 random bytes in 8 are printable.
int bits_of_name(std::string_view name) {
  if (name.empty()) return 0;
  const int characters = static_cast<int>(std::min<std::size_t>(name.size(), 20));
  return 15 + characters * 14 / 10 + (name.find('/') != std::string_view::npos ? 3 : 0);
}

int bits_of(const Packet& packet) {
  const int properties = packet.properties.present != 0 ? 12 : 0;
  const int codes = 5 * static_cast<int>(std::min<std::size_t>(packet.codes.size(), 2));
  if (const Publish* publish = packet.publish()) {
    const bool aliased = publish->topic.empty() && packet.properties.has(PropertyId::topic_alias);
    // It is the zero in a short name's length that random bytes seldom have.
    const int long_name = HeaderView(packet.bytes).u8(packet.header_size) != 0 ? 8 : 0;
    return 4 + (aliased ? 18 : bits_of_name(visible_topic(packet)) - long_name) + properties;
  }
  if (const Connect* connect = packet.connect()) return was_read(connect->protocol_name) ? 64 : 8;
  if (const FilterList* list = packet.filters()) {
    int bits = 8 + properties;
    list->for_each([&](const Subscription& entry) { bits = std::min(80, bits + bits_of_name(entry.filter) + 6); });
    return bits;
  }
  if (packet.cut()) return 8;
  return (packet.type == PacketType::connack ? 23 : bits_of_a_short_packet) + codes + properties;
}

/// For a packet that is ordinary in both versions.
int lean_of_ambiguous(const Packet& as_v5) {
  constexpr int one_zero_byte = 7;
  if (as_v5.properties.present != 0) return decisive_lean + 3;
  if (as_v5.type == PacketType::suback && as_v5.whole()) return one_zero_byte;
  const Publish* publish = as_v5.publish();
  if (publish == nullptr || !was_read(publish->payload)) return 0;
  // Text never starts with a zero. Binary payloads often do, so only a long row of them counts.
  constexpr int slight = 2;
  const Bytes payload = publish->payload;
  if (payload.size() >= 4 && looks_like_text(as_text(head(payload, 32)))) return 2 * one_zero_byte;
  // Big-endian numbers start with several, and fill whole words.
  const bool numbers = !payload.empty() && payload[0] == 0;
  return numbers && publish->payload_size % 4 == 3 ? -slight : slight;
}

}  // namespace

Evidence weigh(Bytes bytes, std::optional<Version> version) {
  // After a gap, most of the packets at hand are bare acknowledgements, which read the same in all versions.
  const PacketType type = type_of(bytes[0]);
  const std::uint16_t packet_id = HeaderView(bytes).u16(2);
  if (type == PacketType::publish || plain_header_size(head(bytes, 4)) == 0 || packet_id == 0)
    return weigh_by_decoding(bytes, version);
  Evidence evidence;
  evidence.verdict = Evidence::Verdict::ordinary;
  evidence.type = type;
  evidence.size = 4;
  evidence.bits = bits_of_a_short_packet;
  evidence.packet_id = packet_id;
  return evidence;
}

Evidence weigh_by_decoding(Bytes bytes, std::optional<Version> version) {
  Evidence evidence;
  evidence.type = type_of(bytes[0]);
  evidence.size = declared_size(bytes);
  const bool sound = header_fault(bytes).empty();
  if (evidence.size == 0) {
    if (sound) evidence.verdict = Evidence::Verdict::ordinary;
    return evidence;
  }

  // A search weighs every offset, so none may cost as much as the length that it happens to declare.
  const bool all_there = evidence.size <= bytes.size();
  bytes = head(bytes, is_in(evidence.type, set_of(PacketType::suback, PacketType::unsuback)) ? 48 : kib);
  Packet packet = decode(bytes, version.value_or(Version::v311));
  bool ordinary = sound && is_ordinary(packet);
  bool parses = !packet.malformed();
  if (!version && evidence.type != PacketType::connect) {
    const Packet as_v5 = decode(bytes, Version::v5);
    const bool ordinary_v5 = sound && is_ordinary(as_v5);
    if (ordinary != ordinary_v5) evidence.v5_lean = ordinary_v5 ? 3 * decisive_lean : -3 * decisive_lean;
    if (ordinary && ordinary_v5) evidence.v5_lean = lean_of_ambiguous(as_v5);
    if (evidence.v5_lean > 0) packet = as_v5;
    ordinary |= ordinary_v5;
    parses |= !as_v5.malformed();
  }
  if (!ordinary) {
    if (parses && all_there) evidence.verdict = Evidence::Verdict::faulty;
    return evidence;
  }
  evidence.verdict = Evidence::Verdict::ordinary;
  evidence.bits = bits_of(packet);
  evidence.solid = evidence.bits > bits_of_a_short_packet &&
                   (packet.publish() != nullptr || packet.connect() != nullptr || packet.filters() != nullptr);
  evidence.packet_id = packet.packet_id.value_or(0);
  evidence.sender = sole_sender(evidence.type, version.value_or(Version::v5));
  return evidence;
}

}  // namespace mqttscope
