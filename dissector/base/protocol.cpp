#include "dissector/base/protocol.h"

#include <algorithm>
#include <array>

namespace mqttscope {
namespace {

struct TypeInfo {
  std::string_view name;
  std::string_view wireshark_name;
  std::string_view purpose;
  std::optional<Side> sender;
};

constexpr std::array<TypeInfo, 16> types{{
    {"RESERVED", "Reserved", "no such packet exists", {}},
    {"CONNECT", "Connect Command", "asks for a connection", Side::client},
    {"CONNACK", "Connect Ack", "accepts or refuses the connection", Side::server},
    {"PUBLISH", "Publish Message", "carries a message", {}},
    {"PUBACK", "Publish Ack", "confirms a QoS 1 message", {}},
    {"PUBREC", "Publish Received", "QoS 2, step 2 of 4: received", {}},
    {"PUBREL", "Publish Release", "QoS 2, step 3 of 4: released", {}},
    {"PUBCOMP", "Publish Complete", "QoS 2, step 4 of 4: complete", {}},
    {"SUBSCRIBE", "Subscribe Request", "asks for messages", Side::client},
    {"SUBACK", "Subscribe Ack", "grants or refuses each subscription", Side::server},
    {"UNSUBSCRIBE", "Unsubscribe Request", "ends subscriptions", Side::client},
    {"UNSUBACK", "Unsubscribe Ack", "confirms the end of subscriptions", Side::server},
    {"PINGREQ", "Ping Request", "keeps the connection alive", Side::client},
    {"PINGRESP", "Ping Response", "answers a ping", Side::server},
    {"DISCONNECT", "Disconnect Req", "ends the connection", {}},
    {"AUTH", "Authentication Exchange", "a step of enhanced authentication", {}},
}};

const TypeInfo& info_of(PacketType type) { return types[static_cast<std::size_t>(type) % types.size()]; }

}  // namespace

std::string_view name_of(Version version) {
  if (version == Version::v31) return "3.1";
  return version == Version::v311 ? "3.1.1" : "5.0";
}

std::optional<Version> parse_version(std::string_view text) {
  for (const std::string_view prefix : {"mqtt", "v", "V"}) {
    if (text.starts_with(prefix)) text.remove_prefix(prefix.size());
  }
  if (text == "3.1" || text == "31" || text == "3") return Version::v31;
  if (text == "3.1.1" || text == "311" || text == "4") return Version::v311;
  if (text == "5.0" || text == "5" || text == "50") return Version::v5;
  return std::nullopt;
}

std::string_view name_of(PacketType type) { return info_of(type).name; }
std::string_view wireshark_name_of(PacketType type) { return info_of(type).wireshark_name; }
std::string_view purpose_of(PacketType type) { return info_of(type).purpose; }

bool is_portable_client_id(std::string_view id) {
  const auto is_allowed = [](char c) {
    return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
  };
  return !id.empty() && id.size() <= 23 && std::all_of(id.begin(), id.end(), is_allowed);
}

std::optional<Side> sole_sender(PacketType type, Version version) {
  if (type == PacketType::disconnect && version != Version::v5) return Side::client;
  return info_of(type).sender;
}

}  // namespace mqttscope
