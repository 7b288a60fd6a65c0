// Makes the checksums of a frame fit its bytes.
#pragma once

#include "capture/net/frame_decoder.h"

namespace mqttscope {

/// Those of IPv4, TCP, UDP and GRE. One that covers bytes which were not captured becomes 0, since the old value would
/// tell of the old bytes.
void fix_checksums(std::span<std::uint8_t> frame, std::span<const Layer> layers);

/// The source and the destination, side by side, of an IPv4 or IPv6 layer.
inline Bytes addresses_of(Bytes frame, const Layer& ip) {
  return ip.protocol == Protocol::ipv4 ? frame.subspan(ip.offset + 12, 8) : frame.subspan(ip.offset + 8, 32);
}
/// The last IPv4 or IPv6 layer, or null.
const Layer* innermost_ip(std::span<const Layer> layers);

}  // namespace mqttscope
