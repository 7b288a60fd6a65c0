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
    // Whole words only: reading a word back from smaller stores would stall the processor on every frame.
    if (bytes.size() == 4) {
      words_[1] = in_network_order(v4_prefix << 32 | HeaderView(bytes).u32(0));
    } else if (bytes.size() == 16) {
      words_ = {in_network_order(HeaderView(bytes).u64(0)), in_network_order(HeaderView(bytes).u64(8))};
    }
  }
  static std::optional<Address> parse(std::string_view text);

  bool is_v4() const { return high() == 0 && low() >> 32 == v4_prefix; }
  /// 4 or 16 bytes.
  Bytes bytes() const {
    return after({reinterpret_cast<const std::uint8_t*>(words_.data()), sizeof words_}, is_v4() ? 12 : 0);
  }
  std::uint64_t high() const { return in_network_order(words_[0]); }
  std::uint64_t low() const { return in_network_order(words_[1]); }

  bool operator==(const Address& other) const { return words_[1] == other.words_[1] && words_[0] == other.words_[0]; }

 private:
  static constexpr std::uint64_t v4_prefix = 0xffff;
  static std::uint64_t in_network_order(std::uint64_t word) {
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? __builtin_bswap64(word) : word;
  }

  std::array<std::uint64_t, 2> words_{};
};

struct Endpoint {
  Address address;
  std::uint16_t port = 0;

  /// The port differs most often.
  bool operator==(const Endpoint& other) const { return port == other.port && address == other.address; }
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
