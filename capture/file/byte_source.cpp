#include "capture/file/byte_source.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "capture/file/temporary_file.h"

namespace mqttscope {

std::string error_text(int error_number) { return std::generic_category().message(error_number); }

FileSource::FileSource(const std::string& path, Terminal terminal) {
  const bool standard_input = path == "-";
  // Without O_NONBLOCK, opening a named pipe would wait for its writer with no way to cancel.
  descriptor_ = standard_input ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                               : ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor_ < 0) throw CaptureError("cannot open: " + error_text(errno));

  struct stat status {};
  ::fstat(descriptor_, &status);
  if (S_ISDIR(status.st_mode) || (terminal == Terminal::refused && ::isatty(descriptor_) == 1)) {
    ::close(descriptor_);
    throw CaptureError(S_ISDIR(status.st_mode) ? "this is a folder, not a file"
                                               : "this is a terminal; name a capture file, or pipe one in");
  }
  regular_ = S_ISREG(status.st_mode);
  rereadable_ = regular_ && !standard_input;
  size_ = regular_ ? static_cast<std::uint64_t>(status.st_size) : 0;
}

FileSource::~FileSource() { ::close(descriptor_); }

ReadResult FileSource::read(std::span<std::uint8_t> into) {
  if (!regular_) {
    pollfd waiting{descriptor_, POLLIN, 0};
    if (::poll(&waiting, 1, drained_ ? idle_wait_ms : 0) <= 0) {
      const bool waited = drained_;
      drained_ = true;
      return {waited ? ReadStatus::idle : ReadStatus::drained};
    }
    drained_ = false;
  }
  const ssize_t count = ::read(descriptor_, into.data(), into.size());
  if (count < 0) {
    if (errno == EINTR || errno == EAGAIN) return {ReadStatus::drained};
    throw CaptureError("cannot read: " + error_text(errno));
  }
  const Bytes bytes = into.first(static_cast<std::size_t>(count));
  if (copy_ >= 0 && write_all(copy_, bytes) < bytes.size()) fail_to_write_temporary_file();
  position_ += bytes.size();
  return {count == 0 ? ReadStatus::end : ReadStatus::ready, bytes.size()};
}

void FileSource::copy_to(int descriptor) {
  copy_ = descriptor;
  rereadable_ = true;
}

double FileSource::progress() const {
  if (size_ == 0) return -1;
  return position_ >= size_ ? 1 : static_cast<double>(position_) / static_cast<double>(size_);
}

}  // namespace mqttscope
