// Rows of the samples that differ in kind, to try filters and searches on.
#pragma once

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope::test::fuzz {

/// A few of them, which `choice` picks. They last as long as the process.
std::vector<const Row*> sample_rows(std::uint8_t choice);

}  // namespace mqttscope::test::fuzz
