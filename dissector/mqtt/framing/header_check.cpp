#include "dissector/mqtt/framing/header_check.h"

#include "dissector/base/protocol.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope {
namespace {

constexpr std::string_view wrong_length = "the Remaining Length does not fit the packet type";

/// For the types that end with their properties, which start at `fixed_size` or are left out.
std::string_view check_tail(Bytes body, std::size_t length, std::size_t least, std::size_t fixed_size) {
  if (length < least) return wrong_length;
  if (length <= fixed_size) return {};
  const Varint properties = read_varint(after(body, fixed_size));
  if (properties.status == Varint::Status::incomplete) return {};
  return properties.complete() && fixed_size + properties.size + properties.value == length ? "" : wrong_length;
}

}  // namespace

std::string_view header_fault(Bytes start) {
  const PacketType type = type_of(start[0]);
  const int flags = start[0] & 0x0f;
  if (type == PacketType::publish) {
    if ((flags & 0x06) == 0x06) return "no QoS 3 exists";
  } else if (type == PacketType::reserved) {
    return "no packet type 0 exists";
  } else if (flags != required_flags(type)) {
    return "the flags do not fit the packet type";
  }

  const Varint length = read_varint(start.subspan(1));
  if (length.status == Varint::Status::too_long) return "the Remaining Length has more than 4 bytes";
  if (!length.complete()) return {};
  const Bytes body = head(start.subspan(std::size_t{1} + length.size), length.value);
  switch (type) {
    case PacketType::connect:
    case PacketType::publish:
      if (length.value < 2 || HeaderView(body).u16(0) + 2U > length.value) {
        return "the first string is longer than the packet";
      }
      return {};
    case PacketType::connack: return check_tail(body, length.value, 2, 2);
    case PacketType::puback:
    case PacketType::pubrec:
    case PacketType::pubrel:
    case PacketType::pubcomp: return check_tail(body, length.value, 2, 3);
    case PacketType::disconnect:
    case PacketType::auth: return check_tail(body, length.value, 0, 1);
    case PacketType::pingreq:
    case PacketType::pingresp: return length.value == 0 ? "" : wrong_length;
    default: return length.value >= 2 ? "" : wrong_length;
  }
}

}  // namespace mqttscope
