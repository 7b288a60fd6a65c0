// Notes on what a capture does not let us check, and how to capture better. They never blame a peer.
#pragma once

#include "dissector/base/finding.h"
#include "dissector/base/totals.h"

namespace mqttscope {

std::vector<Finding> capture_notes(const Totals& totals);

}  // namespace mqttscope
