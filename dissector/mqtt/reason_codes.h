// The return codes of MQTT 3.x and the reason codes of 5.0.
#pragma once

#include <span>
#include <string>

#include "dissector/base/protocol.h"

namespace mqttscope {

struct ReasonCode {
  std::uint8_t code;
  TypeSet types;
  std::string_view name;
  std::string_view meaning;
  /// In the packets that both sides send: the only one that may use this code.
  std::optional<Side> sender{};
};

/// Null if the version defines no such code for the packet type.
const ReasonCode* find_reason_code(std::uint8_t code, PacketType type, Version version);
/// "Not authorized", or "code 0x7f" for one that is not defined.
std::string reason_code_name(std::uint8_t code, PacketType type, Version version);
std::span<const ReasonCode> reason_codes(Version version);

namespace reason {
constexpr std::uint8_t success = 0x00;
constexpr std::uint8_t no_subscription_existed = 0x11;
constexpr std::uint8_t continue_authentication = 0x18;
constexpr std::uint8_t reauthenticate = 0x19;
constexpr std::uint8_t first_failure = 0x80;
constexpr std::uint8_t client_id_not_valid = 0x85;
constexpr std::uint8_t keep_alive_timeout = 0x8d;
constexpr std::uint8_t session_taken_over = 0x8e;
constexpr std::uint8_t packet_id_in_use = 0x91;
constexpr std::uint8_t packet_id_not_found = 0x92;
constexpr std::uint8_t topic_alias_invalid = 0x94;
constexpr std::uint8_t qos_not_supported = 0x9b;
}  // namespace reason

}  // namespace mqttscope
