// Protobuf's wire format, field by field and with the bytes of each.
#pragma once

#include <optional>

#include "capture/bytes.h"

namespace mqttscope {

enum class WireType : std::uint8_t { varint = 0, fixed64 = 1, delimited = 2, fixed32 = 5 };

struct WireField {
  std::uint32_t number = 0;
  WireType type = WireType::varint;
  std::uint64_t bits = 0;  ///< Unless it is delimited.
  Bytes content;           ///< After the tag and any length.
  Bytes whole;
};

class WireReader {
 public:
  enum class State : std::uint8_t { reading, finished, ended_early, malformed };

  explicit WireReader(Bytes message) : rest_(message) {}

  /// Nothing at the end, or at a field that cannot be read.
  std::optional<WireField> next();
  /// The same for the values of a packed field, which have no tags.
  std::optional<WireField> next_packed(WireType type);

  State state() const { return state_; }
  /// From the field that could not be read.
  Bytes rest() const { return rest_; }

 private:
  std::optional<std::uint64_t> varint(Bytes& bytes);
  std::optional<WireField> value(std::uint32_t number, WireType type, Bytes bytes);
  std::nullopt_t stop(State state) {
    state_ = state;
    return std::nullopt;
  }

  Bytes rest_;
  State state_ = State::reading;
};

}  // namespace mqttscope
