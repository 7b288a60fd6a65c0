// The events of a connection that are held back until there is enough evidence to frame them.
#pragma once

#include <list>

#include "capture/kept_frame.h"
#include "capture/tcp/stream.h"
#include "dissector/mqtt/framing/boundary.h"

namespace mqttscope {

struct HeldEvent {
  StreamEvent event;
  KeptFrame frame;
  KeptBytes bytes;
};

/// A run that owns its bytes.
struct GatheredRun {
  ByteBuffer bytes;
  std::vector<std::size_t> segment_ends;
  bool after_gap = false;
  bool ended = false;
  std::uint64_t cut_length = 0;

  Run view(std::uint64_t passed_over) const {
    return {bytes, segment_ends, after_gap ? 0 : passed_over, ended, cut_length};
  }
};

/// Holds both directions in one queue, so that they keep their order.
class Lookahead {
 public:
  explicit Lookahead(FrameKeeper& keeper) : keeper_(keeper) {}

  void push_back(const StreamEvent& event) { events_.push_back(keep(event)); }
  void push_front(const StreamEvent& event) { events_.push_front(keep(event)); }
  HeldEvent pop();
  /// Drops the first bytes of the first event, which has more.
  void shorten_front(std::size_t count);

  bool empty() const { return events_.empty(); }
  std::size_t size() const { return events_.size(); }
  const StreamEvent& front() const { return events_.front().event; }
  /// Each connection may hold much less once all together hold a lot.
  bool full() const {
    if (keeper_.kept_bytes() > 128 * mib) return events_.size() > 8 || bytes_ > 4 * kib;
    return events_.size() > 4096 || bytes_ > mib;
  }
  Nanos time_span() const;

  std::vector<GatheredRun> runs(Direction direction) const;
  /// It lasts until this thread's next call.
  const GatheredRun& first_run(Direction direction) const;

 private:
  using Position = std::list<HeldEvent>::const_iterator;

  /// Adds the next run to an empty one, and gives the position after it.
  Position gather(Direction direction, Position from, GatheredRun& run) const;
  HeldEvent keep(const StreamEvent& event);

  FrameKeeper& keeper_;
  std::list<HeldEvent> events_;
  std::size_t bytes_ = 0;
};

}  // namespace mqttscope
