// Captures legal traffic badly, and compares what the dissector makes of it with what was sent.
#pragma once

#include "tests/support/wire.h"

namespace mqttscope::test {

struct DamageCase {
  Version version{};
  Payloads payloads{};
  WireStyle style;
  bool late = false;
  std::size_t loss_percent = 0;
  std::optional<Side> only;
  std::size_t snap_length = SIZE_MAX;  ///< Of a segment's payload.
  Writes writes;
  std::vector<WireSegment> captured;

  explicit DamageCase(std::uint64_t seed);
  Frames frames() const;
  std::string description() const;
};

struct Recovery {
  std::size_t intact = 0;  ///< Packets of which every byte was captured.
  std::size_t recovered = 0;
  std::size_t invented = 0;  ///< Packets shown where none was sent.
  std::size_t errors = 0;
  std::size_t wrong_version = 0;  ///< Messages whose topic or payload shows wrongly for it.
  std::size_t wrong_sender = 0;
  std::string faults;  ///< One line for each.

  Recovery& operator+=(const Recovery& other);
  double percent() const { return 100.0 * static_cast<double>(recovered) / static_cast<double>(intact); }
};

Recovery measure_recovery(const DamageCase& damage);

}  // namespace mqttscope::test
