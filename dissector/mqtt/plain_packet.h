// The short way through the bulk of any traffic: a PUBLISH, or one of its acknowledgements, with no property or code.
#pragma once

#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// Where the topic's length or the packet id starts, if the bytes are exactly one such packet of under 16 KiB with a
/// sound header. Otherwise 0. Properties are not looked for.
inline std::size_t plain_header_size(Bytes bytes) {
  if (bytes.size() < 4) return 0;
  const PacketType type = type_of(bytes[0]);
  if (type != PacketType::publish) {
    const bool bare = bytes.size() == 4 && bytes[1] == 2 && (bytes[0] & 0x0f) == required_flags(type);
    return bare && is_in(type, publish_acks) ? 2 : 0;
  }
  std::size_t header_size = 2;
  std::size_t length = bytes[1];
  if (length >= 0x80) {
    if (bytes[2] == 0 || bytes[2] >= 0x80) return 0;
    header_size = 3;
    length = (length & 0x7f) | std::size_t{bytes[2]} << 7;
  }
  const bool sound = header_size + length == bytes.size() && (bytes[0] & 0x06) != 0x06 &&
                     HeaderView(bytes).u16(header_size) + 2U <= length;
  return sound ? header_size : 0;
}

/// Gives what `decode` would, in a third of the time. `packet` must be new, or written by this function alone.
/// A call that fails may leave it partly written.
[[gnu::always_inline]] inline bool decode_plain(Bytes bytes, Version version, Packet& packet) {
  std::size_t position = plain_header_size(bytes);
  if (position == 0) return false;
  const auto two_bytes = [&] {
    position += 2;
    return static_cast<std::uint16_t>(bytes[position - 2] << 8 | bytes[position - 1]);
  };
  packet.bytes = bytes;
  packet.size = static_cast<std::uint32_t>(bytes.size());
  packet.header_size = static_cast<std::uint8_t>(position);
  packet.flags = bytes[0] & 0x0f;
  packet.type = type_of(bytes[0]);
  packet.version = packet.code_version = version;
  if (packet.type != PacketType::publish) {
    packet.packet_id = two_bytes();
    packet.body.emplace<std::monostate>();
    return true;
  }
  const std::size_t topic_size = two_bytes();
  const Bytes topic = bytes.subspan(position, topic_size);
  position += topic_size;
  packet.packet_id.reset();
  if (packet.qos() > 0) {
    if (position + 2 > bytes.size()) return false;
    packet.packet_id = two_bytes();
  }
  if (version == Version::v5 && (position == bytes.size() || bytes[position++] != 0)) return false;
  packet.body = Publish{as_text(topic), bytes.subspan(position), static_cast<std::uint32_t>(bytes.size() - position)};
  return true;
}

}  // namespace mqttscope
