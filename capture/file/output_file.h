// A file that appears whole or not at all.
#pragma once

#include <string>
#include <vector>

#include "capture/bytes.h"

namespace mqttscope {

/// Writes beside the target and renames at `commit`. Without a commit, the target stays as it was. Devices, pipes and
/// "-" for standard output are written directly. All errors are CaptureError, and name the path.
class OutputFile {
 public:
  enum class Access : std::uint8_t { usual, owner_only };

  /// Refuses a path that is the same file as one of the `inputs`.
  OutputFile(std::string path, const std::vector<std::string>& inputs, Access access = Access::usual);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(Bytes bytes);
  void commit();
  /// Whether a write failed because a pipe was closed.
  bool reader_gone() const { return reader_gone_; }

 private:
  [[noreturn]] void fail(const std::string& cause) const;
  void flush();

  std::string path_;
  std::string target_;
  std::string temporary_;  ///< Empty while it has no name, or if there is none.
  bool direct_ = false;
  bool reader_gone_ = false;
  int descriptor_ = -1;
  ByteBuffer pending_;
};

}  // namespace mqttscope
