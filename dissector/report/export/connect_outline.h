// The shape of a malformed CONNECT without its content, since any of its fields may have swallowed a secret.
#pragma once

#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// `into` is the packet's copy, with all after the keep-alive set to 0xff. Puts back the lengths and property ids that
/// were read and fit, and no values, so that decoding fails where it did.
void draw_outline(const Packet& packet, std::span<std::uint8_t> into);

}  // namespace mqttscope
