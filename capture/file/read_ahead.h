// Reads a file in chunks before they are needed, on a spare core: the kernel's copy can take as long as all else.
#pragma once

#include <array>
#include <memory>

#include "capture/file/byte_source.h"
#include "capture/spare_core.h"

namespace mqttscope {

class ReadAhead {
 public:
  static constexpr std::size_t chunk_size = 256 * kib;

  /// The core must be stopped before this ends.
  ReadAhead(int descriptor, std::shared_ptr<SpareCore> core);

  /// The next chunk, from the file's start on, as `ByteSource::borrow` gives it. Empty from the first that is not
  /// whole: the file's end, and any error, are left to an ordinary read.
  std::span<std::uint8_t> take();

 private:
  struct Slot {
    std::array<std::uint8_t, ByteSource::margin + chunk_size> bytes;
    bool whole;
    std::atomic<std::uint64_t> chunks_read;  ///< Up to and with this slot's.
  };
  static constexpr std::size_t slot_count = 4;

  /// On either thread. False if no slot is free.
  bool read_chunk();

  int descriptor_;
  std::shared_ptr<SpareCore> core_;
  std::unique_ptr<std::array<Slot, slot_count>> slots_;
  std::uint64_t taken_ = 0;
  bool ended_ = false;
  std::atomic<std::uint64_t> begun_ = 0;
  std::atomic<std::uint64_t> allowed_ = 0;
};

}  // namespace mqttscope
