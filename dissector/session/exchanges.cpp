#include "dissector/session/exchanges.h"

#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {

RowLink Exchanges::answer(const Packet& packet, const RowLink& link) {
  const auto found = open_.find(packet.packet_id.value_or(0));
  if (found == open_.end() || found->second.awaits != packet.type) return {};
  const RowLink request = found->second.last;
  if (packet.type == PacketType::pubrec && packet.code() < reason::first_failure) {
    found->second = {PacketType::pubrel, link};
  } else if (packet.type == PacketType::pubrel) {
    found->second = {PacketType::pubcomp, link};
  } else {
    open_.erase(found);
  }
  return request;
}

}  // namespace mqttscope
