#include "capture/net/address.h"

#include <arpa/inet.h>

#include <charconv>

namespace mqttscope {

std::optional<Address> Address::parse(std::string_view text) {
  const std::string terminated(text);
  std::array<std::uint8_t, 16> bytes{};
  if (inet_pton(AF_INET, terminated.c_str(), bytes.data()) == 1) return Address(Bytes(bytes).first(4));
  if (inet_pton(AF_INET6, terminated.c_str(), bytes.data()) == 1) return Address(bytes);
  return std::nullopt;
}

std::string address_text(Bytes address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  // inet_ntop goes through printf, which would dominate the cost of a summary line.
  if (address.size() == 4) {
    char* end = text.data();
    for (const std::uint8_t part : address) {
      end = std::to_chars(end, end + 3, part).ptr;
      *end++ = '.';
    }
    return {text.data(), end - 1};
  }
  if (address.size() == 16) inet_ntop(AF_INET6, address.data(), text.data(), text.size());
  return text.data();
}

std::string to_string(const Endpoint& endpoint) {
  const std::string address = to_string(endpoint.address);
  return (endpoint.address.is_v4() ? address : '[' + address + ']') + ':' + std::to_string(endpoint.port);
}

}  // namespace mqttscope
