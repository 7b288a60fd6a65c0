#include "capture/os/streams.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>

namespace mqttscope::os {

std::error_code last_error() { return {errno, std::generic_category()}; }

Handle handle_of(Stream stream) {
  if (stream == Stream::input) return STDIN_FILENO;
  return stream == Stream::output ? STDOUT_FILENO : STDERR_FILENO;
}

bool is_terminal(Stream stream) { return ::isatty(handle_of(stream)) == 1; }

Transfer write_all(Handle handle, Bytes bytes) {
  std::size_t done = 0;
  while (done < bytes.size()) {
    const ssize_t count = ::write(handle, &bytes[done], bytes.size() - done);
    if (count >= 0) {
      done += static_cast<std::size_t>(count);
    } else if (errno == EAGAIN) {
      pollfd waiting{handle, POLLOUT, 0};
      ::poll(&waiting, 1, -1);
    } else if (errno != EINTR) {
      return {done, last_error()};
    }
  }
  return {done};
}

}  // namespace mqttscope::os
