// Finds the connection of each segment, and decides how long connections are remembered.
#pragma once

#include "capture/net/frame_decoder.h"
#include "capture/tcp/reassembler.h"

namespace mqttscope {

struct SegmentPlace {
  std::uint64_t stream = 0;  ///< The connection's index.
  Direction direction = Direction::forward;
};

class ConnectionTable : public SegmentSink {
 public:
  static constexpr std::size_t default_capacity = 500'000;

  /// Past `capacity`, the connections that have been silent longest are evicted. Silence alone never ends one.
  static std::unique_ptr<ConnectionTable> create(StreamListener& listener, FrameKeeper& keeper, Patience patience = {},
                                                 std::size_t capacity = default_capacity);

  /// Of the segment that was added last.
  virtual SegmentPlace place_of(const Segment& segment) const = 0;
  /// The source has gone quiet, so frames that were merely reordered would have come by now.
  virtual void on_idle() = 0;
  /// Ends the grace for the frames up to this one, because too much has piled up behind them.
  virtual void end_grace(std::uint64_t frame_number) = 0;
  /// Ends every connection.
  virtual void finish() = 0;
};

}  // namespace mqttscope
