#include "dissector/query/tree/meaning.h"

#include <fmt/core.h>

#include "capture/net/protocol.h"
#include "dissector/base/finding.h"
#include "dissector/base/text/escape.h"
#include "dissector/mqtt/decoder.h"
#include "dissector/payload/sparkplug/datatype.h"

namespace mqttscope {
namespace {

using Words = std::initializer_list<std::string_view>;

std::string numbered(std::uint64_t number, Words words, std::string_view otherwise = "not defined") {
  return fmt::format("{} ({})", number, number < words.size() ? words.begin()[number] : otherwise);
}

std::string either(std::uint64_t number, std::string_view clear, std::string_view set) {
  return std::string(number == 0 ? clear : set);
}

std::string explain_code(Field field, std::uint64_t number) {
  const CodeTable table = code_table_of(field).value_or(CodeTable{});
  const ReasonCode* code = find_reason_code(static_cast<std::uint8_t>(number), table.type, table.version);
  const std::string digits =
      number < 10 && table.version != Version::v5 ? std::to_string(number) : fmt::format("0x{:02x}", number);
  if (code == nullptr) return fmt::format("{} (reserved: not defined for {})", digits, name_of(table.type));
  return fmt::format("{} {} ({})", digits, code->name, code->meaning);
}

std::string explain_level(std::uint64_t number) {
  const std::uint64_t level = number & 0x7f;
  if (level < 3 || level > 5) return fmt::format("{} (no version of MQTT)", number);
  return fmt::format("{} (MQTT {}{})", number, name_of(static_cast<Version>(level)), number > 0x7f ? ", bridge" : "");
}

std::string explain_tcp_flags(std::uint64_t number) {
  std::string names;
  std::uint64_t bit = 1;
  for (const std::string_view name : {"FIN", "SYN", "RST", "PSH", "ACK", "URG", "ECE", "CWR"}) {
    if ((number & bit) != 0) names.append(names.empty() ? "" : ", ").append(name);
    bit <<= 1;
  }
  return fmt::format("0x{:03x} ({})", number, names);
}

std::string explain_property_id(std::uint64_t number) {
  const PropertyInfo* property = find_property(static_cast<std::uint32_t>(number));
  return fmt::format("0x{:02x} ({})", number, property != nullptr ? property->title : "no such property");
}

std::string with_protocol(const std::string& digits, Protocol protocol) {
  return protocol == Protocol::other ? digits : fmt::format("{} ({})", digits, name_of(protocol).title);
}

}  // namespace

std::optional<CodeTable> code_table_of(Field field) {
  for (const Version version : {Version::v5, Version::v311}) {
    for (const PacketType type :
         {PacketType::connack, PacketType::puback, PacketType::pubrec, PacketType::pubrel, PacketType::pubcomp,
          PacketType::suback, PacketType::unsuback, PacketType::disconnect, PacketType::auth}) {
      if (code_field(type, version) == field) return CodeTable{type, version};
    }
  }
  return std::nullopt;
}

std::string explain_number(Field field, std::uint64_t number) {
  const auto type = static_cast<PacketType>(number);
  switch (info_of(field).meaning) {
    case Meaning::none: break;
    case Meaning::size: return count_of(number, "byte").text();
    case Meaning::seconds: return count_of(number, "second").text();
    case Meaning::set: return either(number, "not set", "set");
    case Meaning::present: return either(number, "absent", "present");
    case Meaning::yes_no: return numbered(number, {"no", "yes"});
    case Meaning::ethertype:
      return with_protocol(fmt::format("0x{:04x}", number), protocol_of_ethertype(static_cast<std::uint16_t>(number)));
    case Meaning::cooked_direction:
      return numbered(number, {"to this host", "broadcast", "multicast", "to another host", "from this host"}, "other");
    case Meaning::ip_protocol:
      return with_protocol(std::to_string(number), protocol_of_ip_number(static_cast<std::uint8_t>(number)));
    case Meaning::tcp_flags: return explain_tcp_flags(number);
    case Meaning::packet_type: return fmt::format("{} {} ({})", number, name_of(type), purpose_of(type));
    case Meaning::dup: return either(number, "not set (first attempt)", "set (may have been sent before)");
    case Meaning::qos: return numbered(number, {"at most once", "at least once", "exactly once"}, "no such QoS");
    case Meaning::level: return explain_level(number);
    case Meaning::bridge: return either(number, "not set", "set (the client is a broker that bridges)");
    case Meaning::clean: return either(number, "not set (resume the stored session)", "set (start a new session)");
    case Meaning::keep_alive: return number == 0 ? "0 (off)" : count_of(number, "second").text();
    case Meaning::session_present: return either(number, "no (a new session)", "yes (the stored session goes on)");
    case Meaning::code: return explain_code(field, number);
    case Meaning::retain_handling:
      return numbered(number, {"send retained messages", "send retained messages if the subscription is new",
                               "send no retained messages"});
    case Meaning::no_local: return either(number, "not set", "set (do not send the client its own messages)");
    case Meaning::property_id: return explain_property_id(number);
    case Meaning::payload_format: return numbered(number, {"bytes", "UTF-8 text"});
    case Meaning::session_expiry:
      if (number == 0) return "0 (the session ends with the connection)";
      return number == UINT32_MAX ? "0xffffffff (never)" : count_of(number, "second").text();
    case Meaning::in_flight: return count_of(number, "message").text() + " in flight";
    case Meaning::epoch_milliseconds: return fmt::format("{} ({})", number, sparkplug::date_text(number));
    case Meaning::sparkplug_datatype: return fmt::format("{} ({})", number, name_of(sparkplug::datatype_of(number)));
    case Meaning::severity: return std::string(name_of(static_cast<Severity>(number)));
  }
  return std::to_string(number);
}

}  // namespace mqttscope
