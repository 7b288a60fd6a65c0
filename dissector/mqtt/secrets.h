// The bytes of a packet that must not appear in any report.
#pragma once

#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// Visits the password and the Authentication Data, and whatever could hold them in a packet that did not parse.
template <typename Visitor>
void for_each_secret(const Packet& packet, Visitor visit) {
  if (!is_in(packet.type, set_of(PacketType::connect, PacketType::connack, PacketType::auth))) return;
  packet.properties.for_each([&](const Property& property) {
    if (property.info->id == PropertyId::auth_data) visit(as_bytes(property.text));
  });
  const Connect* connect = packet.connect();
  if (connect != nullptr && was_read(connect->password)) visit(connect->password);
  if (packet.whole()) return;
  // A wrong length can make any field after the keep-alive swallow a secret.
  const std::size_t harmless = connect == nullptr ? 2 : (packet.version == Version::v31 ? 14U : 12U);
  visit(after(packet.bytes, packet.cut() ? packet.flaws.failure.offset : packet.header_size + harmless));
}

}  // namespace mqttscope
