// Tells whether one side of a TCP connection provably sent no byte, also where the handshake was not captured.
#pragma once

#include <deque>

#include "capture/tcp/observer.h"

namespace mqttscope {

class SilenceWitness final : public TcpObserver {
 public:
  void on_segment(const Segment& segment, const Frame& /*frame*/, SegmentPlace place) override {
    if (place.stream >= streams_.size()) streams_.resize(place.stream + 1);
    if (segment.has(tcp_flag::syn)) return;
    PerDirection<Sender>& senders = streams_[place.stream];
    Sender& own = senders[place.direction];
    // A FIN takes a number, and a RST may have none.
    own.moved = own.moved || segment.length() > 0 ||
                (own.start && !segment.has(tcp_flag::rst) && segment.sequence - *own.start > 1);
    if (!segment.has(tcp_flag::ack)) return;
    Sender& peer = senders[opposite(place.direction)];
    if (!peer.start) peer.start = segment.acknowledgement;
    peer.moved = peer.moved || segment.acknowledgement - *peer.start > 1;
  }
  void on_event(const StreamInfo& /*info*/, const StreamEvent& /*event*/) override {}

  /// Since its peer was first seen.
  bool was_silent(std::uint64_t stream, Direction direction) const {
    return stream < streams_.size() && streams_[stream][direction].start && !streams_[stream][direction].moved;
  }

 private:
  struct Sender {
    std::optional<std::uint32_t> start;
    bool moved = false;
  };

  std::deque<PerDirection<Sender>> streams_;
};

}  // namespace mqttscope
