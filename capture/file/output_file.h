// A file that appears whole or not at all.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "capture/os/file.h"

namespace mqttscope {

/// Writes beside the target and renames at `commit`. Without a commit, the target stays as it was. Devices, pipes and
/// "-" for standard output are written directly. All errors are CaptureError, and name the path.
class OutputFile {
 public:
  enum class Content : std::uint8_t { capture, other };

  /// Throws if the path is the same file as one of the `inputs`, or if other content would replace a capture. The
  /// constructor checks this too. Call it earlier where the file is opened only after long work.
  static void check_target(const std::string& path, Content content, const std::vector<std::string>& inputs);

  OutputFile(std::string path, Content content, const std::vector<std::string>& inputs,
             os::Access access = os::Access::usual);

  void write(Bytes bytes);
  void commit();
  /// Whether a write failed because a pipe was closed.
  bool reader_gone() const { return reader_gone_; }

 private:
  void flush();

  std::string path_;
  os::File direct_;  ///< Open only if there is no replacement.
  std::optional<os::Replacement> replacement_;
  bool reader_gone_ = false;
  ByteBuffer pending_;
};

}  // namespace mqttscope
