// Finds the connection of each segment, and decides how long connections are remembered.
#pragma once

#include "capture/net/frame_decoder.h"
#include "capture/tcp/reassembler.h"

namespace mqttscope {

class ConnectionTable : public SegmentSink {
 public:
  static constexpr std::size_t default_capacity = 500'000;

  /// Past `capacity`, the connections that have been silent longest are evicted. Silence alone never ends one.
  static std::unique_ptr<ConnectionTable> create(StreamListener& listener, FrameKeeper& keeper, Patience patience = {},
                                                 std::size_t capacity = default_capacity);

  /// The source has gone quiet, so frames that were merely reordered would have come by now.
  virtual void on_idle() = 0;
  /// Ends every connection.
  virtual void finish() = 0;
};

}  // namespace mqttscope
