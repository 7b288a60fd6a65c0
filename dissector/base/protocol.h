// The basic vocabulary of MQTT: versions, sides and packet types.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace mqttscope {

/// The values are the protocol levels of CONNECT.
enum class Version : std::uint8_t { v31 = 3, v311 = 4, v5 = 5 };

std::string_view name_of(Version version);
/// "3.1", "3.1.1", "5.0", and the spellings of other tools: "5", "311", "31", "4", "3".
std::optional<Version> parse_version(std::string_view text);

enum class Side : std::uint8_t { client, server };
constexpr Side opposite(Side side) { return side == Side::client ? Side::server : Side::client; }
constexpr std::string_view name_of(Side side) { return side == Side::client ? "client" : "server"; }

enum class PacketType : std::uint8_t {
  reserved,
  connect,
  connack,
  publish,
  puback,
  pubrec,
  pubrel,
  pubcomp,
  subscribe,
  suback,
  unsubscribe,
  unsuback,
  pingreq,
  pingresp,
  disconnect,
  auth,
};
constexpr PacketType type_of(std::uint8_t first_byte) { return static_cast<PacketType>(first_byte >> 4); }

/// "CONNECT".
std::string_view name_of(PacketType type);
/// "Connect Command".
std::string_view wireshark_name_of(PacketType type);
/// What the packet is for, in plain words.
std::string_view purpose_of(PacketType type);

/// The only side that may send the type; nothing if both may.
std::optional<Side> sole_sender(PacketType type, Version version);

/// The low four bits of the first byte, for every type but PUBLISH.
constexpr std::uint8_t required_flags(PacketType type) {
  return type == PacketType::pubrel || type == PacketType::subscribe || type == PacketType::unsubscribe ? 2 : 0;
}

/// A set of packet types, or of the places where a property may stand.
using TypeSet = std::uint32_t;
template <typename... Types>
constexpr TypeSet set_of(Types... types) {
  return ((TypeSet{1} << static_cast<unsigned>(types)) | ...);
}
constexpr bool is_in(PacketType type, TypeSet set) { return (set_of(type) & set) != 0; }

constexpr TypeSet publish_acks =
    set_of(PacketType::puback, PacketType::pubrec, PacketType::pubrel, PacketType::pubcomp);

/// 1 to 23 ASCII letters and digits, which every server must accept.
bool is_portable_client_id(std::string_view id);

constexpr std::uint16_t standard_port = 1883;
constexpr std::uint16_t standard_tls_port = 8883;

}  // namespace mqttscope
