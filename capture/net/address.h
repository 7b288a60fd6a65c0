// IP addresses and TCP endpoints.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "capture/bytes.h"

namespace mqttscope {

/// IPv4 is held in its IPv6-mapped form.
class Address {
 public:
  Address() = default;
  /// From 4 or 16 bytes in network order; any other size gives the unspecified address.
  explicit Address(Bytes bytes) {
    if (bytes.size() == 4) {
      bytes_[10] = bytes_[11] = 0xff;
      __builtin_memcpy(&bytes_[12], bytes.data(), 4);
    } else if (bytes.size() == 16) {
      __builtin_memcpy(bytes_.data(), bytes.data(), 16);
    }
  }
  static std::optional<Address> parse(std::string_view text);

  bool is_v4() const { return high() == 0 && HeaderView(bytes_).u32(8) == 0xffff; }
  /// 4 or 16 bytes.
  Bytes bytes() const { return is_v4() ? Bytes(bytes_).subspan(12) : Bytes(bytes_); }
  std::uint64_t high() const { return HeaderView(bytes_).u64(0); }
  std::uint64_t low() const { return HeaderView(bytes_).u64(8); }

  bool operator==(const Address& other) const { return low() == other.low() && high() == other.high(); }

 private:
  std::array<std::uint8_t, 16> bytes_{};
};

struct Endpoint {
  Address address;
  std::uint16_t port = 0;

  bool operator==(const Endpoint&) const = default;
};

template <typename Hash>
Hash AbslHashValue(Hash hash, const Endpoint& endpoint) {  // NOLINT(readability-identifier-naming): Abseil's name.
  return Hash::combine(std::move(hash), endpoint.address.high(), endpoint.address.low(), endpoint.port);
}

/// 4 bytes as IPv4, 16 as IPv6.
std::string address_text(Bytes address);
inline std::string to_string(const Address& address) { return address_text(address.bytes()); }
/// "10.0.0.1:1883" or "[::1]:1883".
std::string to_string(const Endpoint& endpoint);

}  // namespace mqttscope
