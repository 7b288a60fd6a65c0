// The header of a WebSocket frame (RFC 6455, section 5.2), and its mask.
#pragma once

#include <array>

#include "capture/bytes.h"

namespace mqttscope {

enum class Opcode : std::uint8_t { continuation = 0, text = 1, binary = 2, close = 8, ping = 9, pong = 10 };

/// All zeros in a frame that is not masked.
using WebSocketMask = std::array<std::uint8_t, 4>;

struct WebSocketHeader {
  enum class Status : std::uint8_t { invalid, incomplete, complete };
  static constexpr std::size_t largest_size = 14;

  Status status = Status::invalid;
  Opcode opcode = Opcode::continuation;
  bool final = false;
  bool compressed = false;
  bool masked = false;
  WebSocketMask mask{};
  std::size_t size = 0;
  std::uint64_t length = 0;  ///< Of the payload.

  bool is_control() const { return opcode >= Opcode::close; }
};

WebSocketHeader parse_websocket_header(Bytes start);

/// Masks or unmasks bytes that stand at `position` in their frame's payload.
void apply_mask(std::span<std::uint8_t> bytes, const WebSocketMask& mask, std::uint64_t position);

}  // namespace mqttscope
