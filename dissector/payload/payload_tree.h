// Finds the format of a row's payload, and adds what is inside to a tree.
#pragma once

#include "dissector/base/fields/tree.h"
#include "dissector/payload/limits.h"

namespace mqttscope {

struct Row;

/// Those that follow from the memory budget of the row's choices.
PayloadLimits payload_limits_of(const Row& row);

/// Adds nothing for a row without a message.
void add_payload_nodes(const Row& row, Tree& tree, const PayloadLimits& limits);

}  // namespace mqttscope
