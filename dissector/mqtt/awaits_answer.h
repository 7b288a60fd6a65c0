// Whether a packet obliges its receiver to answer.
#pragma once

#include "dissector/mqtt/packet.h"
#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {

inline bool awaits_answer(const Packet& packet) {
  switch (packet.type) {
    case PacketType::connect:
    case PacketType::pingreq: return true;
    case PacketType::publish: return packet.packet_id && packet.qos() != 3;
    case PacketType::pubrec: return packet.packet_id && packet.code() < reason::first_failure;
    case PacketType::pubrel:
    case PacketType::subscribe:
    case PacketType::unsubscribe: return packet.packet_id.has_value();
    case PacketType::auth: return packet.code() == reason::reauthenticate;
    default: return false;
  }
}

}  // namespace mqttscope
