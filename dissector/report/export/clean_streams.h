// The redacted bytes of TCP streams. Every copy of a segment is filled from here, so none keeps a byte of its own.
#pragma once

#include <unordered_map>

#include "capture/tcp/connection_table.h"
#include "dissector/query/index/byte_store.h"

namespace mqttscope {

/// Throws CaptureError if its spool fails.
class CleanStreams {
 public:
  void on_event(const StreamInfo& info, const StreamEvent& event);
  /// How far the stream has come. It tells the turn that a segment's sequence number is on.
  std::uint64_t progress(SegmentPlace place) const;
  /// In the order of the stream.
  void allow(SegmentPlace place, std::uint64_t offset, Bytes bytes);
  void finish() { store_.flush(); }

  /// Copies the allowed bytes that lie from `sequence` on, and gives their number. The others stay as they are.
  std::size_t fill(SegmentPlace place, std::uint32_t sequence, std::uint64_t progress, std::span<std::uint8_t> into);

 private:
  struct Extent {
    std::int64_t start = 0;
    std::int64_t end = 0;
    std::uint64_t position = 0;
  };
  struct Stream {
    std::uint32_t first_sequence = 0;
    std::uint64_t progress = 0;
    std::vector<Extent> extents;
    ByteBuffer opening;             ///< While it may be a PROXY header.
    std::uint64_t next_record = 0;  ///< Of TLS.
    ByteBuffer record_header;
  };

  void allow_record_headers(SegmentPlace place, const StreamEvent& event);
  void look_for_proxy_header(SegmentPlace place, const StreamEvent& event);

  std::unordered_map<std::uint64_t, PerDirection<Stream>> streams_;
  ByteStore store_{""};
  StoreWindow window_{store_};
};

}  // namespace mqttscope
