// Where the decoding of one payload stops. docs/payloads.md states these.
#pragma once

#include <algorithm>

#include "capture/bytes.h"

namespace mqttscope {

constexpr std::size_t usual_memory_budget = 2048 * mib;

/// The defaults are for a tree that the window shows at once, which must not take long to build.
struct PayloadLimits {
  std::size_t depth = 100;  ///< The decoders recurse, and a node's depth is one byte.
  std::size_t values = 500'000;
  std::size_t inflated_size = 32 * mib;
  bool is_sample = false;  ///< Only the start of the payload is wanted, so a limit is often met.

  /// A value takes a node, a label and a filter's copy, in vectors that grow by doubling. Offsets and positions in a
  /// tree have 32 bits.
  static constexpr PayloadLimits within(std::size_t memory_budget) {
    constexpr std::size_t bytes_per_value = 256;
    constexpr std::size_t most = INT32_MAX;
    return {.values = std::clamp<std::size_t>(memory_budget / bytes_per_value, 1, most),
            .inflated_size = std::min(memory_budget / 8, most)};
  }
};

}  // namespace mqttscope
