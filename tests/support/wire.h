// Puts writes on a TCP connection in the many ways in which stacks and capture generators do.
#pragma once

#include "tests/support/frames.h"
#include "tests/support/random_mqtt.h"

namespace mqttscope::test {

enum class Cutting : std::uint8_t {
  aligned,    ///< Each write starts a segment.
  coalesced,  ///< Neighbouring writes share segments.
  anywhere,   ///< Segments of up to 300 bytes, with no regard for writes.
  tiny,       ///< Of 1 to 8 bytes.
};
enum class Acks : std::uint8_t { exact, with_pure_acks, constant, lagging };

struct WireStyle {
  Cutting cutting = Cutting::aligned;
  Acks acks = Acks::exact;
  bool handshake = true;
  std::uint16_t server_port = 1883;
  Nanos step = millisecond;  ///< From one segment to the next.
};
WireStyle random_wire_style(Dice& dice);

struct WireSegment {
  TestSegment segment;
  Side side{};
  std::size_t offset = 0;  ///< Of the payload in its stream.
};

/// One connection in four wraps its sequence numbers.
std::vector<WireSegment> put_on_wire(Dice& dice, const Writes& writes, const WireStyle& style);
Frames frames_of(const std::vector<WireSegment>& wire);

}  // namespace mqttscope::test
