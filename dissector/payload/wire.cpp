#include "dissector/payload/wire.h"

namespace mqttscope {

std::optional<std::uint64_t> WireReader::varint(Bytes& bytes) {
  constexpr std::size_t longest = 10;
  std::uint64_t number = 0;
  for (std::size_t index = 0; index < longest; ++index) {
    if (index == bytes.size()) return stop(State::ended_early);
    number |= std::uint64_t{bytes[index] & 0x7fU} << (7 * index);
    if (bytes[index] < 0x80) {
      bytes = bytes.subspan(index + 1);
      return number;
    }
  }
  return stop(State::malformed);
}

std::optional<WireField> WireReader::value(std::uint32_t number, WireType type, Bytes bytes) {
  WireField field{number, type, 0, bytes, {}};
  std::uint64_t size = type == WireType::fixed32 ? 4 : 8;
  if (type == WireType::varint || type == WireType::delimited) {
    const std::optional<std::uint64_t> first = varint(bytes);
    if (!first) return std::nullopt;
    size = field.bits = *first;
  }
  if (type == WireType::varint) {
    field.content = field.content.first(field.content.size() - bytes.size());
  } else {
    if (size > bytes.size()) return stop(State::ended_early);
    field.content = bytes.first(size);
    bytes = bytes.subspan(size);
    const HeaderView view(field.content, ByteOrder::little);
    if (type != WireType::delimited) field.bits = type == WireType::fixed32 ? view.u32(0) : view.u64(0);
  }
  field.whole = rest_.first(rest_.size() - bytes.size());
  rest_ = bytes;
  return field;
}

std::optional<WireField> WireReader::next() {
  if (rest_.empty()) return stop(State::finished);
  Bytes bytes = rest_;
  const std::optional<std::uint64_t> tag = varint(bytes);
  if (!tag) return std::nullopt;
  const auto type = static_cast<WireType>(*tag & 7);
  // Types 3 and 4 are the groups of proto2, which were given up before MQTT was a standard.
  const bool known = type <= WireType::delimited || type == WireType::fixed32;
  if (!known || *tag >> 3 == 0 || *tag > UINT32_MAX) return stop(State::malformed);
  return value(static_cast<std::uint32_t>(*tag >> 3), type, bytes);
}

std::optional<WireField> WireReader::next_packed(WireType type) {
  return rest_.empty() ? stop(State::finished) : value(0, type, rest_);
}

}  // namespace mqttscope
