// Gives up every privilege, for good.
#pragma once

namespace mqttscope::helper {

/// Root becomes nobody, and no capability is left or can be regained. Throws CaptureError.
void drop_privileges();

}  // namespace mqttscope::helper
