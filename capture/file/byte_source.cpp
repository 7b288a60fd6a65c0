#include "capture/file/byte_source.h"

#include "capture/file/temporary_file.h"

namespace mqttscope {

FileSource::FileSource(const std::string& path, Terminal terminal) {
  const bool standard_input = path == "-";
  std::error_code error;
  file_ = standard_input ? os::File::copy_of(os::Stream::input, error) : os::File::open_to_read(path, error);
  if (error) throw CaptureError("cannot open: " + error.message());

  const os::FileStatus status = file_.status();
  if (status.kind == os::FileStatus::Kind::folder) throw CaptureError("this is a folder, not a file");
  if (terminal == Terminal::refused && file_.is_terminal())
    throw CaptureError("this is a terminal; name a capture file, or pipe one in");
  regular_ = status.is_regular();
  rereadable_ = regular_ && !standard_input;
  size_ = regular_ ? status.size : 0;
}

ReadResult FileSource::read(std::span<std::uint8_t> into) {
  if (!regular_) {
    if (!file_.wait_to_read(drained_ ? idle_wait_ms : 0)) {
      const bool waited = drained_;
      drained_ = true;
      return {waited ? ReadStatus::idle : ReadStatus::drained};
    }
    drained_ = false;
  }
  const auto [count, error] = file_.read(into);
  if (error == std::errc::operation_would_block) return {ReadStatus::drained};
  if (error) throw CaptureError("cannot read: " + error.message());
  if (copy_ != nullptr) {
    if (const std::error_code failure = copy_->write(into.first(count)).error) fail_to_write_temporary_file(failure);
  }
  position_ += count;
  return {count == 0 ? ReadStatus::end : ReadStatus::ready, count};
}

void FileSource::copy_to(const os::File& copy) {
  copy_ = &copy;
  rereadable_ = true;
}

double FileSource::progress() const {
  if (size_ == 0) return -1;
  return position_ >= size_ ? 1 : static_cast<double>(position_) / static_cast<double>(size_);
}

}  // namespace mqttscope
