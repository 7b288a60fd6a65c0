// A private file with no name, which is gone once it is closed, however the process ends.
#pragma once

#include <string>

#include "capture/descriptor.h"

namespace mqttscope {

/// Throws CaptureError.
Descriptor open_temporary_file();

/// Opens the same file again, within this process.
inline std::string path_of(const Descriptor& file) { return "/proc/self/fd/" + std::to_string(file.number()); }

/// From `errno`.
[[noreturn]] void fail_to_write_temporary_file();

}  // namespace mqttscope
