#include "capture/file/output_file.h"

#include "capture/file/capture_file.h"

namespace mqttscope {
namespace {

[[noreturn]] void fail_to_write(const std::string& path, const std::string& cause) {
  throw CaptureError("cannot write " + path + ": " + cause);
}

}  // namespace

void OutputFile::check_target(const std::string& path, Content content, const std::vector<std::string>& inputs) {
  const os::FileStatus target = path == "-" ? os::status_of(os::Stream::output) : os::status_of(path);
  if (!target.is_regular()) return;
  for (const std::string& input : inputs) {
    const os::FileStatus source = input == "-" ? os::status_of(os::Stream::input) : os::status_of(input);
    if (source.identity == target.identity) fail_to_write(path, "it is the input, which is never overwritten");
  }
  if (content == Content::other && may_hold_capture(path))
    fail_to_write(path, "it is a capture or may hold one, and only a capture may replace it; name another file");
}

OutputFile::OutputFile(std::string path, Content content, const std::vector<std::string>& inputs, os::Access access)
    : path_(std::move(path)) {
  check_target(path_, content, inputs);
  std::error_code error;
  if (path_ == "-") {
    direct_ = os::File::copy_of(os::Stream::output, error);
  } else if (const os::FileStatus target = os::status_of(path_); target.exists() && !target.is_regular()) {
    direct_ = os::File::open_to_write(path_, error);
  } else {
    replacement_.emplace(path_, access, error);
  }
  if (error) fail_to_write(path_, error.message());
}

void OutputFile::write(Bytes bytes) {
  append(pending_, bytes);
  if (pending_.size() >= 256 * kib) flush();
}

void OutputFile::flush() {
  if (const std::error_code error = (replacement_ ? replacement_->file() : direct_).write(pending_).error) {
    reader_gone_ = error == std::errc::broken_pipe;
    fail_to_write(path_, error.message());
  }
  pending_.clear();
}

void OutputFile::commit() {
  flush();
  if (!replacement_) return;
  if (const std::error_code error = replacement_->commit()) fail_to_write(path_, error.message());
}

}  // namespace mqttscope
