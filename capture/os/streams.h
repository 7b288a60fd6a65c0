// The standard streams, and the way to write all of something. The capture helper uses this file too.
#pragma once

#include <system_error>

#include "capture/bytes.h"

namespace mqttscope::os {

/// The system's number for an open file.
using Handle = int;

enum class Stream : std::uint8_t { input, output, errors };

/// The result of a read or a write. Some bytes may have been moved before the error.
struct Transfer {
  std::size_t size = 0;
  std::error_code error{};
};

/// Why the last system call of this thread failed.
std::error_code last_error();

Handle handle_of(Stream stream);
bool is_terminal(Stream stream);

/// Waits for room if it must, so it writes fewer bytes only after an error.
Transfer write_all(Handle handle, Bytes bytes);
inline Transfer write_all(Stream stream, Bytes bytes) { return write_all(handle_of(stream), bytes); }

}  // namespace mqttscope::os
