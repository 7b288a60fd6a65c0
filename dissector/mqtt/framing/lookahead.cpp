#include "dissector/mqtt/framing/lookahead.h"

#include <cstdlib>

namespace mqttscope {

HeldEvent Lookahead::keep(const StreamEvent& event) {
  HeldEvent held{event, keeper_.keep(*event.frame), {}};
  held.bytes = KeptBytes(event.data, *event.frame, *held.frame);
  held.event.frame = held.frame.get();
  held.event.data = held.bytes.view();
  bytes_ += event.data.size();
  return held;
}

HeldEvent Lookahead::pop() {
  HeldEvent held = std::move(events_.front());
  events_.pop_front();
  bytes_ -= held.event.data.size();
  return held;
}

void Lookahead::shorten_front(std::size_t count) {
  StreamEvent& event = events_.front().event;
  event.data = event.data.subspan(count);
  event.offset += count;
  event.length -= count;
  bytes_ -= count;
}

Nanos Lookahead::time_span() const { return std::abs(events_.back().frame->time - events_.front().frame->time); }

Lookahead::Position Lookahead::gather(Direction direction, Position from, GatheredRun& run) const {
  for (; from != events_.end() && !run.ended; ++from) {
    const StreamEvent& event = from->event;
    if (event.direction != direction || event.kind == StreamEvent::Kind::doubt) continue;
    if (event.kind == StreamEvent::Kind::data) {
      append(run.bytes, event.data);
      run.segment_ends.push_back(run.bytes.size());
    } else if (run.segment_ends.empty()) {
      run.after_gap = true;
    } else {
      run.ended = true;
      if (event.kind == StreamEvent::Kind::cut) run.cut_length = event.length;
    }
  }
  return from;
}

std::vector<GatheredRun> Lookahead::runs(Direction direction) const {
  std::vector<GatheredRun> runs;
  for (auto position = events_.begin(); position != events_.end();) {
    GatheredRun run;
    run.after_gap = !runs.empty();
    position = gather(direction, position, run);
    if (!run.segment_ends.empty()) runs.push_back(std::move(run));
  }
  return runs;
}

const GatheredRun& Lookahead::first_run(Direction direction) const {
  // Under loss this runs at every gap, so the buffers are used again.
  thread_local GatheredRun run;
  run = {std::move(run.bytes), std::move(run.segment_ends)};
  run.bytes.clear();
  run.segment_ends.clear();
  gather(direction, events_.begin(), run);
  return run;
}

}  // namespace mqttscope
