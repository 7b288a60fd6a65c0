// Puts redacted packets back into the WebSocket frames that carried them.
#pragma once

#include <deque>

#include "capture/websocket/listener.h"
#include "dissector/report/export/clean_streams.h"

namespace mqttscope {

/// Throws CaptureError, as CleanStreams does.
class WebSocketRewriter {
 public:
  explicit WebSocketRewriter(CleanStreams& clean) : clean_(clean) {}

  void on_piece(std::uint64_t stream, const WebSocketPiece& piece);
  /// As CleanStreams::allow, with an offset in the stream inside the frames.
  void allow(SegmentPlace place, std::uint64_t inner_offset, Bytes bytes);
  void finish();

  std::uint64_t heads() const { return heads_; }
  std::uint64_t compressed_bytes() const { return compressed_bytes_; }

 private:
  /// Waits for its rows, since CleanStreams takes bytes in their order.
  struct Waiting {
    WebSocketPiece piece;  ///< Without its bytes.
    std::size_t size = 0;
    ByteBuffer shown;  ///< Empty for payload, which only a row can vouch for.
  };

  CleanStreams& clean_;
  std::unordered_map<std::uint64_t, PerDirection<std::deque<Waiting>>> waiting_;
  std::uint64_t heads_ = 0;
  std::uint64_t compressed_bytes_ = 0;
};

}  // namespace mqttscope
