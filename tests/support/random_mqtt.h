// Legal MQTT conversations, each with its own habits of topics, payloads and packet identifiers.
#pragma once

#include "dissector/base/protocol.h"
#include "tests/support/dice.h"

namespace mqttscope::test {

/// What one side hands to TCP in one call.
struct Write {
  Side side{};
  ByteBuffer bytes;
};
using Writes = std::vector<Write>;

enum class Payloads : std::uint8_t {
  binary,
  text,
  tiny,          ///< 0 to 4 bytes.
  leading_zero,  ///< Half of them start like an empty property block.
  numbers,       ///< Small big-endian integers, so mostly zeros.
  large,         ///< Up to 100 KB.
  embedding,     ///< Whole MQTT packets among other bytes.
};
constexpr std::size_t payload_kinds = 7;

/// One packet a write, from CONNECT on.
Writes random_conversation(Dice& dice, Version version, Payloads payloads, std::size_t exchanges);

}  // namespace mqttscope::test
