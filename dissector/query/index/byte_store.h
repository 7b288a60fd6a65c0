// Bytes that can be read again by position: those of the capture file, and a private spool for all others.
#pragma once

#include <string>

#include "capture/os/file.h"

namespace mqttscope {

/// One thread appends while others read. Reads use pread and not mmap, since a file can be truncated under us.
class ByteStore {
 public:
  static constexpr int position_bits = 48;
  static constexpr std::uint64_t position_mask = (std::uint64_t{1} << position_bits) - 1;

  /// The capture's path, or empty if it cannot be read again.
  explicit ByteStore(const std::string& capture_path);

  bool has_capture() const { return static_cast<bool>(capture_); }

  /// Gives the position of the bytes, which can be read after the next flush. Both throw CaptureError.
  std::uint64_t append(Bytes bytes);
  void flush();

  /// Gives the number of bytes read: fewer than asked for at the end of the file.
  std::size_t read(std::uint64_t position, std::span<std::uint8_t> into) const;

 private:
  void write(Bytes bytes);

  os::File capture_;
  os::File spool_;
  ByteBuffer pending_;
  std::uint64_t spooled_ = 0;
};

/// Reads through a buffer, so that a scan over neighbouring rows takes few system calls.
class StoreWindow {
 public:
  explicit StoreWindow(const ByteStore& store) : store_(store) {}

  /// Lasts until the next call. Shorter than `size` if the bytes are gone.
  Bytes view(std::uint64_t position, std::size_t size);

 private:
  const ByteStore& store_;
  ByteBuffer buffer_;
  std::uint64_t start_ = 0;
  std::size_t filled_ = 0;
};

}  // namespace mqttscope
