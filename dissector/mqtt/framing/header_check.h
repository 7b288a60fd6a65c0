// Judges from a packet's first bytes whether its Remaining Length can be trusted.
#pragma once

#include "capture/bytes.h"

namespace mqttscope {

/// The verdict never needs more bytes than this.
constexpr std::size_t header_check_size = 12;

/// Why the bytes cannot open a packet of any version; empty if they can, so far as they go.
std::string_view header_fault(Bytes start);

}  // namespace mqttscope
