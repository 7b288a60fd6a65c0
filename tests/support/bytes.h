// Bytes written out in tests.
#pragma once

#include "capture/bytes.h"

namespace mqttscope::test {

/// Pairs of hex digits, with any spaces between; text in single quotes stands for its own bytes.
ByteBuffer from_hex(std::string_view text);

/// Appends an integer of `size` bytes.
void put(ByteBuffer& out, std::uint64_t value, int size, ByteOrder order = ByteOrder::big);

}  // namespace mqttscope::test
