// Where the decoding of one payload stops. docs/limits.md states these.
#pragma once

#include "capture/bytes.h"

namespace mqttscope {

struct PayloadLimits {
  std::size_t depth = 100;  ///< The decoders recurse, and a node's depth is one byte.
  std::size_t values = 500'000;
  std::size_t inflated_size = 32 * mib;
};

}  // namespace mqttscope
