// Imitations of other protocols, none of which may be taken for MQTT.
#pragma once

#include "tests/support/wire.h"

namespace mqttscope::test {

struct ForeignStream {
  std::string protocol;
  Frames frames;

  /// Half are joined in the middle, and many use port 1883.
  explicit ForeignStream(std::uint64_t seed);
};

}  // namespace mqttscope::test
