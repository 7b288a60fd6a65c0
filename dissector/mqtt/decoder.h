// Decodes one MQTT packet, with or without its field tree.
#pragma once

#include "dissector/mqtt/packet.h"

namespace mqttscope {

class Tree;

/// `bytes` starts with the packet and is not empty. It may stop early; bytes past the declared end are ignored.
Packet decode(Bytes bytes, Version version);
/// The same packet. Also adds its fields to the tree, so that each of the bytes belongs to a leaf.
Packet decode(Bytes bytes, Version version, Tree& tree);

/// The field that holds the codes of a packet type.
Field code_field(PacketType type, Version code_version);

}  // namespace mqttscope
