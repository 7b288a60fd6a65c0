#include "capture/net/address.h"

#include <charconv>

#include "capture/os/network.h"

namespace mqttscope {

std::optional<Address> Address::parse(std::string_view text) {
  const ByteBuffer bytes = os::parse_ip_address(std::string(text));
  if (bytes.empty()) return std::nullopt;
  return Address(bytes);
}

std::string address_text(Bytes address) {
  if (address.size() == 16) return os::ipv6_text(address.first<16>());
  if (address.size() != 4) return {};
  // The system's function goes through printf, which would dominate the cost of a summary line.
  std::array<char, 16> text{};
  char* end = text.data();
  for (const std::uint8_t part : address) {
    end = std::to_chars(end, end + 3, part).ptr;
    *end++ = '.';
  }
  return {text.data(), end - 1};
}

std::string to_string(const Endpoint& endpoint) {
  const std::string address = to_string(endpoint.address);
  return (endpoint.address.is_v4() ? address : '[' + address + ']') + ':' + std::to_string(endpoint.port);
}

}  // namespace mqttscope
