// The variable byte integer, and the fixed header that it delimits.
#pragma once

#include "capture/bytes.h"

namespace mqttscope {

constexpr std::uint32_t max_varint = 268'435'455;

struct Varint {
  enum class Status : std::uint8_t { complete, incomplete, too_long };

  std::uint32_t value = 0;
  std::uint8_t size = 0;
  Status status = Status::incomplete;
  bool minimal = true;

  bool complete() const { return status == Status::complete; }
};

/// Seven bits a byte, the least significant group first, in at most four bytes.
inline Varint read_varint(Bytes bytes) {
  if (!bytes.empty() && bytes[0] < 0x80) return {bytes[0], 1, Varint::Status::complete, true};
  Varint result;
  for (const std::uint8_t byte : head(bytes, 4)) {
    result.value |= (byte & 0x7fU) << (7 * result.size++);
    if (byte < 0x80) return {result.value, result.size, Varint::Status::complete, byte != 0};
  }
  if (result.size == 4) result.status = Varint::Status::too_long;
  return result;
}

inline void append_varint(ByteBuffer& out, std::uint32_t value) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<std::uint8_t>(value | 0x80));
  out.push_back(static_cast<std::uint8_t>(value));
}

/// The size that a packet declares for itself, fixed header included. 0 if its Remaining Length is not complete.
inline std::size_t declared_size(Bytes packet) {
  const Varint length = read_varint(after(packet, 1));
  return length.complete() ? std::size_t{1} + length.size + length.value : 0;
}

}  // namespace mqttscope
