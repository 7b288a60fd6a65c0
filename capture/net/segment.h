// A TCP segment, as found in a frame.
#pragma once

#include "capture/net/address.h"

namespace mqttscope {

namespace tcp_flag {
constexpr std::uint8_t fin = 0x01;
constexpr std::uint8_t syn = 0x02;
constexpr std::uint8_t rst = 0x04;
constexpr std::uint8_t psh = 0x08;
constexpr std::uint8_t ack = 0x10;
}  // namespace tcp_flag

struct Segment {
  Endpoint source;
  Endpoint destination;
  std::uint32_t sequence = 0;
  std::uint32_t acknowledgement = 0;
  std::uint32_t missing = 0;  ///< Payload bytes that the snap length cut off.
  std::uint8_t flags = 0;
  Bytes payload;
  std::uint16_t window = 0;

  bool has(std::uint8_t flag) const { return (flags & flag) != 0; }
  std::uint32_t length() const { return static_cast<std::uint32_t>(payload.size()) + missing; }
};

}  // namespace mqttscope
