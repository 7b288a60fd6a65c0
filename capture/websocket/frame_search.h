// Finds WebSocket frames where their start is not known: after a gap, or in a stream that was joined late.
#pragma once

#include "capture/websocket/listener.h"

namespace mqttscope {

/// The offset of the first frame that credibly starts a message, in a stream that is known to be WebSocket. The newest
/// segment starts at `segment_start`. `masked` is the sender's habit, where that is known.
std::optional<std::size_t> find_websocket_frame(Bytes bytes, std::size_t segment_start, std::optional<bool> masked,
                                                const WebSocketListener& listener);

/// Watches the segments of a stream whose protocol is not known yet.
class WebSocketProbe {
 public:
  bool shows_websocket(Bytes segment, const WebSocketListener& listener);

 private:
  std::uint8_t searched_ = 0;
  std::uint8_t whole_frames_ = 0;  ///< In the latest segments, which held nothing else.
};

}  // namespace mqttscope
