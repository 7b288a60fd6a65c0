// Sequential sources of bytes: files, pipes and standard input.
#pragma once

#include <span>
#include <string>

#include "capture/frame.h"
#include "capture/os/file.h"

namespace mqttscope {

struct ReadResult {
  ReadStatus status = ReadStatus::end;
  std::size_t size = 0;  ///< Above 0 if the status is `ready`.
};

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  /// Throws CaptureError.
  virtual ReadResult read(std::span<std::uint8_t> into) = 0;
  /// Whether the data ended where its own format says that more should follow.
  virtual bool cut_short() const { return false; }
};

class FileSource final : public ByteSource {
 public:
  enum class Terminal : std::uint8_t { refused, allowed };

  /// "-" is standard input. Throws CaptureError.
  explicit FileSource(const std::string& path, Terminal terminal = Terminal::refused);

  ReadResult read(std::span<std::uint8_t> into) override;

  /// Also writes all that is read to this temporary file, where it can then be read again. It must outlive this.
  void copy_to(const os::File& copy);

  /// Whether the path can be opened again to read the same bytes at the same positions.
  bool rereadable() const { return rereadable_; }
  double progress() const;

 private:
  os::File file_;
  const os::File* copy_ = nullptr;
  bool regular_ = false;
  bool rereadable_ = false;
  bool drained_ = false;
  std::uint64_t size_ = 0;
  std::uint64_t position_ = 0;
};

}  // namespace mqttscope
