// How strongly some bytes suggest an MQTT packet, of which version and from which side.
//
// Evidence is counted in bits: random bytes pass the same checks with a chance of about 1 in 2^bits.
#pragma once

#include "capture/bytes.h"
#include "dissector/base/protocol.h"

namespace mqttscope {

struct Evidence {
  enum class Verdict : std::uint8_t {
    impossible,
    faulty,    ///< It parses, but no correct sender would send it.
    ordinary,  ///< So far as it was seen.
  };

  Verdict verdict = Verdict::impossible;
  PacketType type = PacketType::reserved;
  std::size_t size = 0;  ///< As declared; 0 if the fixed header is not all there.
  int bits = 0;
  int v5_lean = 0;     ///< Bits for 5.0 over 3.x; negative for the reverse.
  bool solid = false;  ///< It has a name or topic. Packets of two or four bytes turn up in any binary data.
  std::uint16_t packet_id = 0;
  std::optional<Side> sender;
};

/// From this lean on, the version counts as known.
constexpr int decisive_lean = 21;

/// `bytes` is not empty, and may stop before the packet's end or run past it.
Evidence weigh(Bytes bytes, std::optional<Version> version);
/// The same result, without the fast path for bare acknowledgements.
Evidence weigh_by_decoding(Bytes bytes, std::optional<Version> version);

}  // namespace mqttscope
