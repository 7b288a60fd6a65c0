// Passes the frames of open devices to standard output, as pcapng in time order.
#pragma once

#include "app/helper/device.h"

namespace mqttscope::helper {

/// Until standard input ends or SIGTERM comes. If a device fails, all that was captured is sent before it throws.
void relay(std::vector<Device>& devices);

}  // namespace mqttscope::helper
