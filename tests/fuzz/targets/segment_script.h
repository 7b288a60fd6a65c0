// TCP conversations in a form that survives mutation: the player works out headers, numbers and lengths.
//
// The first part is a byte for the consumer and its variant each, and one of `script_option`s. Each further part is a
// Step: its five settings, and then its payload.
#pragma once

#include <functional>

#include "capture/tls/keys.h"
#include "dissector/base/protocol.h"

namespace mqttscope::test::fuzz {

namespace script_option {
constexpr std::uint8_t live = 0x01;
constexpr std::uint8_t other_port = 0x02;
constexpr std::uint8_t forced_port = 0x04;
constexpr std::uint8_t forced_v5 = 0x08;
constexpr std::uint8_t ipv6 = 0x10;
constexpr std::uint8_t near_wrap = 0x20;  ///< Of the sequence numbers.
constexpr std::uint8_t constant_acks = 0x40;
}  // namespace script_option

/// What befalls a step.
namespace fate {
constexpr std::uint8_t sized = 0x01;  ///< The Remaining Length is put in after the first byte.
constexpr std::uint8_t crossing = 0x02;
constexpr std::uint8_t lost = 0x04;  ///< Its first segment is. So with the next three.
constexpr std::uint8_t cut = 0x08;
constexpr std::uint8_t late = 0x10;
constexpr std::uint8_t resent = 0x20;
constexpr std::uint8_t split = 0x40;  ///< Into a few segments.
constexpr std::uint8_t stall = 0x80;  ///< The window is closed, and a live source falls idle.
}  // namespace fate

struct Step {
  enum class Kind : std::uint8_t { data, handshake, fin, reset, syn, syn_ack, bare_reset, jump };
  static constexpr std::size_t connections = 8;

  std::size_t connection = 0;
  Side side = Side::client;
  Kind kind = Kind::data;
  std::uint8_t fate = 0;
  std::uint8_t slip = 0;   ///< Signed; of the sequence number. A jump makes it larger, and lasting.
  std::uint8_t pause = 0;  ///< Before it; see `pause_of`.
  std::uint8_t wrapping = 0;
  ByteBuffer payload{};
};

/// From microseconds to a century in steps of about a fifth, and from 192 on backwards.
std::int64_t pause_of(std::uint8_t code);

void append_step(ByteBuffer& script, const Step& step);

struct Transport {
  std::uint16_t port = standard_port;
  /// Gives the bytes for TCP of each step whose `wrapping` is not 0.
  std::function<ByteBuffer(const Step&)> wrap{};
  std::shared_ptr<TlsKeys> keys{};
};

/// Plays it to the consumer that it names.
void run_script(Bytes script, const Transport& transport);

}  // namespace mqttscope::test::fuzz
