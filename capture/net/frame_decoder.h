// Walks a frame's link, IP and tunnel headers down to its TCP segments.
#pragma once

#include <memory>
#include <vector>

#include "capture/net/protocol.h"
#include "capture/net/segment.h"

namespace mqttscope {

class FragmentTable;

class SegmentSink {
 public:
  virtual ~SegmentSink() = default;
  virtual void on_segment(const Segment& segment, const Frame& frame) = 0;
};

/// Enough for several tunnels inside each other, and a stop for headers that lead in a circle.
constexpr int max_layers = 32;

/// Frames in which MQTT could not be looked for.
struct OpaqueFrames {
  std::uint64_t unknown_link = 0;
  LinkType first_unknown_link{};
  std::uint64_t encrypted_wifi = 0;
  std::uint64_t cut_in_headers = 0;
  std::uint64_t too_deep = 0;
};

class FrameDecoder {
 public:
  explicit FrameDecoder(SegmentSink& sink);
  ~FrameDecoder();

  void decode(const Frame& frame);
  /// The same result, without the fast path for plain IPv4 and TCP.
  void decode_by_walking(const Frame& frame);
  const OpaqueFrames& opaque() const { return opaque_; }

 private:
  SegmentSink& sink_;
  std::unique_ptr<FragmentTable> fragments_;
  OpaqueFrames opaque_;
};

/// One header of a frame.
struct Layer {
  Protocol protocol = Protocol::other;
  std::size_t offset = 0;
  std::size_t header_size = 0;
  std::size_t payload_size = 0;  ///< As sent, even if it was not all captured.
};

/// The headers of one frame, for display. The list stops at an IP fragment, since the rest lies in other frames.
void list_layers(const Frame& frame, std::vector<Layer>& layers);

}  // namespace mqttscope
