// Keeps refining the version and roles of a connection whose CONNECT was not captured.
#pragma once

#include "dissector/mqtt/framing/framed.h"

namespace mqttscope {

/// Takes in the evidence of one more packet. True if anything changed that others can see.
bool refine(Identity& identity, Bytes packet, Direction direction);

}  // namespace mqttscope
