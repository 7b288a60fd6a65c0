// A private file with no name, which is gone once it is closed, however the process ends.
#pragma once

#include "capture/os/file.h"

namespace mqttscope {

/// Throws CaptureError.
os::File open_temporary_file();

[[noreturn]] void fail_to_write_temporary_file(std::error_code error);

}  // namespace mqttscope
