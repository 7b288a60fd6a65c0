// What the readers of the two capture formats have in common.
#pragma once

#include <memory>

#include "capture/file/input_buffer.h"

namespace mqttscope {

/// Far above any real frame (offload reaches 512 KiB), and low enough that a damaged length is noticed.
constexpr std::size_t max_record_size = 64 * mib;

class RecordReader {
 public:
  virtual ~RecordReader() = default;

  /// Fills all of `frame` but its number. Throws CaptureError.
  virtual ReadStatus next(InputBuffer& input, Frame& frame) = 0;
  virtual std::uint64_t dropped_frames() const { return 0; }
  virtual std::string take_tls_secrets() { return {}; }
};

/// Each gives null unless `start` opens a file of its format.
std::unique_ptr<RecordReader> make_pcap_reader(Bytes start);
std::unique_ptr<RecordReader> make_pcapng_reader(Bytes start);

}  // namespace mqttscope
