// Seeded input that lies on both sides of the limits that a fast path checks.
#pragma once

#include "tests/support/dice.h"

namespace mqttscope::test {

/// Makes up to two small changes: to a bit, to a byte, or to the length. It leaves at least one byte.
void mutate(Dice& dice, ByteBuffer& bytes);

/// A PUBLISH or one of its acknowledgements, in the form of 3.1.1 or 5.0. More than half are then changed by `mutate`.
ByteBuffer mutated_packet(Dice& dice);

}  // namespace mqttscope::test
