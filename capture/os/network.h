// The system's notation for IP addresses, and what it tells of its interfaces without privilege.
#pragma once

#include <map>
#include <string>

#include "capture/bytes.h"

namespace mqttscope::os {

/// Gives 4 or 16 bytes, or none if the text is no address.
ByteBuffer parse_ip_address(const std::string& text);
std::string ipv6_text(std::span<const std::uint8_t, 16> address);

std::vector<std::string> interface_names();
/// The frames that each interface has carried since it came up. `any` has their sum.
std::map<std::string, std::uint64_t> count_interface_frames();

}  // namespace mqttscope::os
