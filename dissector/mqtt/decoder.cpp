#include "dissector/mqtt/decoder.h"

#include "dissector/mqtt/decode_properties.h"
#include "dissector/mqtt/plain_packet.h"
#include "dissector/mqtt/tree_sink.h"

namespace mqttscope {

Field code_field(PacketType type, Version code_version) {
  const bool v5 = code_version == Version::v5;
  switch (type) {
    case PacketType::connack: return v5 ? Field::connack_reason_code : Field::connack_return_code;
    case PacketType::suback: return v5 ? Field::suback_reason_code : Field::suback_return_code;
    case PacketType::puback: return Field::puback_reason_code;
    case PacketType::pubrec: return Field::pubrec_reason_code;
    case PacketType::pubrel: return Field::pubrel_reason_code;
    case PacketType::pubcomp: return Field::pubcomp_reason_code;
    case PacketType::unsuback: return Field::unsuback_reason_code;
    case PacketType::disconnect: return Field::disconnect_reason_code;
    default: return Field::auth_reason_code;
  }
}

namespace {

template <FieldSink Sink>
void decode_fixed_header(FieldReader<Sink>& in, Packet& packet) {
  {
    auto bits = in.bits(Field::header_flags);
    packet.type = static_cast<PacketType>(bits.take(Field::packet_type));
    packet.flags = bits.byte() & 0x0f;
    // 3.1 sends its three requests "at QoS 1", and sets DUP when it repeats them.
    const bool publish = packet.type == PacketType::publish;
    if (publish || (packet.version == Version::v31 && required_flags(packet.type) != 0)) {
      bits.take(Field::dup);
      bits.take(Field::qos);
      bits.take(publish ? Field::retain : Field::retain_reserved);
    } else {
      bits.take(Field::header_reserved);
    }
  }
  const std::uint32_t remaining_length = in.varint(Field::remaining_length);
  packet.header_size = static_cast<std::uint8_t>(in.position());
  packet.size = in.ok() ? packet.header_size + remaining_length : static_cast<std::uint32_t>(packet.bytes.size());
  in.set_limit(packet.size);
}

template <FieldSink Sink>
void decode_packet_id(FieldReader<Sink>& in, Packet& packet) {
  const std::uint16_t id = in.two_bytes(Field::packet_id);
  if (in.ok()) packet.packet_id = id;
}

template <FieldSink Sink>
void decode_codes(FieldReader<Sink>& in, Packet& packet, std::size_t count) {
  const std::size_t start = in.position();
  for (; count > 0 && in.ok(); --count) in.byte(code_field(packet.type, packet.code_version));
  packet.codes = in.since(start);
}

template <FieldSink Sink>
void decode_protocol_level(FieldReader<Sink>& in, Connect& connect) {
  // Bridges of Mosquitto and others announce themselves in the top bit.
  connect.bridge = (HeaderView(in.ahead()).u8(0) & 0x80) != 0;
  if (!connect.bridge) {
    connect.level = in.byte(Field::protocol_level);
    return;
  }
  auto bits = in.bits(Field::protocol_level);
  bits.take(Field::bridge);
  connect.level = bits.take(Field::bridge_level);
}

template <FieldSink Sink>
void decode_connect_flags(FieldReader<Sink>& in, Connect& connect) {
  auto bits = in.bits(Field::connect_flags);
  for (const Field flag : {Field::username_flag, Field::password_flag, Field::will_retain, Field::will_qos,
                           Field::will_flag, Field::clean_session, Field::connect_reserved}) {
    bits.take(flag);
  }
  connect.flags = bits.byte();
  connect.has_flags = in.ok();
}

template <FieldSink Sink>
void decode_connect(FieldReader<Sink>& in, Packet& packet) {
  Connect& connect = packet.body.emplace<Connect>();
  connect.protocol_name = in.text(Field::protocol_name_length, Field::protocol_name);
  decode_protocol_level(in, connect);
  if (connect.level_is_known()) packet.version = static_cast<Version>(connect.level);
  const bool v5 = packet.version == Version::v5;
  decode_connect_flags(in, connect);
  connect.keep_alive = in.two_bytes(Field::keep_alive);
  if (v5) packet.properties = decode_properties(in);

  connect.client_id = in.text(Field::client_id_length, Field::client_id);
  if (connect.has(connect_flag::will)) {
    if (v5) connect.will_properties = decode_properties(in, Field::will_properties);
    connect.will_topic = in.text(Field::will_topic_length, Field::will_topic);
    connect.will_payload = in.binary(Field::will_payload_length, Field::will_payload);
    in.alias(Field::will_payload_text, connect.will_payload);
  }
  // In 3.1 the Remaining Length overrules these two flags.
  const auto follows = [&](std::uint8_t flag) {
    return connect.has(flag) && (packet.version != Version::v31 || in.remaining() > 0);
  };
  if (follows(connect_flag::username)) connect.username = in.text(Field::username_length, Field::username);
  if (follows(connect_flag::password)) connect.password = in.binary(Field::password_length, Field::password);
}

template <FieldSink Sink>
void decode_connack(FieldReader<Sink>& in, Packet& packet) {
  Connack& connack = packet.body.emplace<Connack>();
  if (packet.version == Version::v31) {
    connack.flags = in.byte(Field::connack_reserved);
  } else {
    auto bits = in.bits(Field::connack_flags);
    bits.take(Field::connack_reserved);
    connack.session_present = bits.take(Field::session_present) != 0;
    connack.flags = bits.byte();
  }
  // A 3.x server refuses a 5.0 client in its own two-byte form.
  const int code = HeaderView(in.ahead()).u8(0);
  if (packet.version == Version::v5 && in.remaining() == 1 && code >= 1 && code <= 5) {
    packet.code_version = Version::v311;
  }
  decode_codes(in, packet, 1);
  if (packet.code_version == Version::v5) packet.properties = decode_properties(in);
}

template <FieldSink Sink>
void decode_publish(FieldReader<Sink>& in, Packet& packet) {
  Publish& publish = packet.body.emplace<Publish>();
  publish.topic = in.text(Field::topic_length, Field::topic);
  if (packet.qos() > 0) decode_packet_id(in, packet);
  if (packet.version == Version::v5) packet.properties = decode_properties(in);
  publish.payload_size = static_cast<std::uint32_t>(in.remaining());
  publish.payload = in.rest(Field::payload);
  in.alias(Field::payload_text, publish.payload);
}

/// In 5.0's short forms the packet ends before the properties, or before the code too.
template <FieldSink Sink>
void decode_optional_reason(FieldReader<Sink>& in, Packet& packet) {
  if (packet.version != Version::v5) return;
  if (in.remaining() > 0) decode_codes(in, packet, 1);
  if (in.remaining() > 0) packet.properties = decode_properties(in);
}

template <FieldSink Sink>
void decode_subscription_options(FieldReader<Sink>& in, Version version) {
  if (version != Version::v5) {
    in.byte(Field::requested_qos);
    return;
  }
  auto bits = in.bits(Field::subscription_options);
  for (const Field option : {Field::options_reserved, Field::retain_handling, Field::retain_as_published,
                             Field::no_local, Field::options_qos}) {
    bits.take(option);
  }
}

template <FieldSink Sink>
void decode_filter_list(FieldReader<Sink>& in, Packet& packet) {
  FilterList& list = packet.body.emplace<FilterList>();
  list.with_options = packet.type == PacketType::subscribe;
  decode_packet_id(in, packet);
  if (packet.version == Version::v5) packet.properties = decode_properties(in);
  const std::size_t start = in.position();
  while (in.remaining() > 0) {
    in.open(Field::topic_filter);
    const Bytes filter = in.binary(Field::topic_length, Field::topic);
    if (list.with_options) decode_subscription_options(in, packet.version);
    in.close(0, filter);
    if (!in.ok()) break;
    list.entries = in.since(start);
    ++list.count;
  }
}

template <FieldSink Sink>
void decode_code_list(FieldReader<Sink>& in, Packet& packet) {
  const bool v5 = packet.version == Version::v5;
  decode_packet_id(in, packet);
  if (v5) packet.properties = decode_properties(in);
  if (v5 || packet.type == PacketType::suback) decode_codes(in, packet, in.remaining());
}

template <FieldSink Sink>
void decode_body(FieldReader<Sink>& in, Packet& packet) {
  switch (packet.type) {
    case PacketType::publish: return decode_publish(in, packet);
    case PacketType::puback:
    case PacketType::pubrec:
    case PacketType::pubrel:
    case PacketType::pubcomp: decode_packet_id(in, packet); return decode_optional_reason(in, packet);
    case PacketType::connect: return decode_connect(in, packet);
    case PacketType::connack: return decode_connack(in, packet);
    case PacketType::subscribe:
    case PacketType::unsubscribe: return decode_filter_list(in, packet);
    case PacketType::suback:
    case PacketType::unsuback: return decode_code_list(in, packet);
    case PacketType::pingreq:
    case PacketType::pingresp: return;
    case PacketType::disconnect: return decode_optional_reason(in, packet);
    case PacketType::auth:
      if (packet.version == Version::v5) return decode_optional_reason(in, packet);
      [[fallthrough]];
    case PacketType::reserved: in.fail(Failure::Kind::reserved_type, Field::packet_type, 0, 1);
  }
}

/// Gives the number of bytes that were decoded.
template <FieldSink Sink>
std::size_t decode_into(Packet& packet, Bytes bytes, Version version, Sink& sink) {
  constexpr std::size_t longest_fixed_header = 5;
  packet.bytes = bytes;
  packet.version = packet.code_version = version;
  FieldReader in(bytes, longest_fixed_header, sink, packet.flaws);
  decode_fixed_header(in, packet);
  packet.bytes = head(bytes, packet.size);
  decode_body(in, packet);
  if (in.remaining() > 0) in.fail(Failure::Kind::surplus, Field::remaining_length, in.position(), in.remaining());
  return in.position();
}

}  // namespace

Packet decode(Bytes bytes, Version version) {
  Packet packet;
  if (decode_plain(bytes, version, packet)) return packet;
  packet.packet_id.reset();  // All else is written anew.
  NoSink sink;
  decode_into(packet, bytes, version, sink);
  return packet;
}

Packet decode(Bytes bytes, Version version, Tree& tree) {
  Packet packet;
  TreeSink sink(tree, bytes);
  const std::size_t decoded = decode_into(packet, bytes, version, sink);
  sink.finish(packet.flaws.failure, bytes.subspan(decoded));
  return packet;
}

}  // namespace mqttscope
