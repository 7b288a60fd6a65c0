// What happens when the user or the system interrupts this program.
#pragma once

#include "capture/os/process.h"

namespace mqttscope::os {

/// A write to a closed pipe then fails with an error, and does not end the program.
void report_closed_pipes_as_errors();
/// The same for a write past the limit on the size of files.
void report_size_limits_as_errors();

/// Calls `stop` at the first Ctrl-C, SIGTERM or hang-up. Another one ends the program, unless it comes within a second.
/// `stop` runs in a signal handler, so it may only use atomic variables.
void on_stop_request(void (*stop)());
/// A request to stop is then also sent to this process. 0 ends that.
void pass_stop_requests_to(ProcessId process);

}  // namespace mqttscope::os
