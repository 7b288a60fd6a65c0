#include "capture/file/output_file.h"

#include "capture/frame.h"

namespace mqttscope {

OutputFile::OutputFile(std::string path, const std::vector<std::string>& inputs, os::Access access)
    : path_(std::move(path)) {
  const os::FileStatus target = path_ == "-" ? os::status_of(os::Stream::output) : os::status_of(path_);
  for (const std::string& input : inputs) {
    const os::FileStatus source = input == "-" ? os::status_of(os::Stream::input) : os::status_of(input);
    if (target.is_regular() && source.identity == target.identity) fail("it is the input, which is never overwritten");
  }
  std::error_code error;
  if (path_ == "-") {
    direct_ = os::File::copy_of(os::Stream::output, error);
  } else if (target.exists() && !target.is_regular()) {
    direct_ = os::File::open_to_write(path_, error);
  } else {
    replacement_.emplace(path_, access, error);
  }
  if (error) fail(error.message());
}

void OutputFile::fail(const std::string& cause) const { throw CaptureError("cannot write " + path_ + ": " + cause); }

void OutputFile::write(Bytes bytes) {
  append(pending_, bytes);
  if (pending_.size() >= 256 * kib) flush();
}

void OutputFile::flush() {
  if (const std::error_code error = (replacement_ ? replacement_->file() : direct_).write(pending_).error) {
    reader_gone_ = error == std::errc::broken_pipe;
    fail(error.message());
  }
  pending_.clear();
}

void OutputFile::commit() {
  flush();
  if (!replacement_) return;
  if (const std::error_code error = replacement_->commit()) fail(error.message());
}

}  // namespace mqttscope
