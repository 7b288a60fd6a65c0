// Finds where packets really start after their sender wrote a wrong Remaining Length.
#pragma once

#include "dissector/mqtt/framing/boundary.h"

namespace mqttscope {

/// Whether a protocol name or a topic, with its length, follows a fixed header of `header_size` bytes.
bool has_name_after(Bytes start, std::size_t header_size);

/// 2 or 3 if the header ends after so many bytes though its last one announces another; otherwise 0.
std::size_t unfinished_header_size(Bytes start);

/// Whether what reads as a packet is only text, or a string with its length, as is left over from another packet.
bool is_leftover_text(Bytes packet);

/// The first packet that starts inside one of `declared` bytes, after which the run makes no sense.
std::optional<std::size_t> find_swallowed(const Run& run, std::size_t declared);

/// The same for a packet that was never completed. `closed` if that was its connection's doing, not the capture's.
std::optional<std::size_t> find_swallowed_by_unfinished(const Run& run, bool closed);

/// The first packet after junk, judged by itself: a sender that repeats its mistake never gives a long chain.
struct Restart {
  std::size_t offset = 0;
  bool solid = false;
};
std::optional<Restart> find_restart(const Run& run, const Expectation& expectation);

}  // namespace mqttscope
