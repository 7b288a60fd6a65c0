#include "dissector/framing/lookahead.h"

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

std::vector<GatheredRun> Lookahead::runs(Direction direction, std::size_t limit) const {
  std::vector<GatheredRun> runs;
  bool after_gap = false;
  for (const HeldEvent& held : events_) {
    const StreamEvent& event = held.event;
    if (event.direction != direction || event.kind == StreamEvent::Kind::doubt) continue;
    const bool open = !runs.empty() && !runs.back().ended;
    if (event.kind == StreamEvent::Kind::data) {
      if (!open) runs.emplace_back().after_gap = after_gap;
      append(runs.back().bytes, event.data);
      runs.back().segment_ends.push_back(runs.back().bytes.size());
      continue;
    }
    after_gap = true;
    if (!open) continue;
    runs.back().ended = true;
    if (event.kind == StreamEvent::Kind::cut) runs.back().cut_length = event.length;
    if (runs.size() == limit) break;
  }
  return runs;
}

}  // namespace mqttscope
