// The fast paths of TCP reassembly give the events that the general path gives.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "capture/tcp/reassembler.h"
#include "dissector/base/text/escape.h"
#include "tests/support/dice.h"
#include "tests/support/frames.h"

namespace mqttscope::test {
namespace {

/// A reassembler, with a log of all that it hands upwards.
class LoggedReassembler final : public StreamListener {
 public:
  /// Its handler loses interest after `wanted_events`.
  LoggedReassembler(const Segment& first, const Frame& frame, std::size_t wanted_events)
      : reassembler(context, 0, first, frame), wanted_events_(wanted_events) {}

  std::unique_ptr<StreamHandler> on_stream(StreamInfo& /*info*/) override { return std::make_unique<Handler>(*this); }
  void set_clock(const Frame& frame) {
    context.frame_number = frame.number;
    context.time = frame.time;
  }
  /// Gives the new events, and the state that its owner can see.
  std::string take_log() {
    return std::exchange(log_, {}) +
           fmt::format("holding {}, last frame {}", reassembler.holding(), reassembler.last_frame());
  }

  FrameKeeper keeper;
  TcpContext context{*this, keeper, Patience()};
  Reassembler reassembler;
  std::size_t gaps_and_doubts = 0;

 private:
  struct Handler final : StreamHandler {
    explicit Handler(LoggedReassembler& logged) : owner(logged) {}

    bool on_event(const StreamEvent& event) override {
      owner.log_ += fmt::format("kind {} from {} at {}+{} ack {} frame {} at {} carrier {} stalled {}: {}\n",
                                static_cast<int>(event.kind), static_cast<int>(event.direction), event.offset,
                                event.length, event.acknowledged, event.frame->number, event.frame->time, event.carrier,
                                event.was_stalled, hex(event.data));
      if (event.kind == StreamEvent::Kind::lost || event.kind == StreamEvent::Kind::doubt) ++owner.gaps_and_doubts;
      return --owner.wanted_events_ > 0;
    }
    void on_end(StreamEnd end) override { owner.log_ += fmt::format("end {}\n", static_cast<int>(end)); }

    LoggedReassembler& owner;
  };

  std::size_t wanted_events_;
  std::string log_;
};

/// The segments of one connection. Some are lost, repeated, swapped or cut, or have wrong numbers or flags.
class MutatedConnection {
 public:
  explicit MutatedConnection(std::uint64_t seed) : dice_(seed), fault_chance_(dice_.pick({1U, 3U, 8U})) {
    // A number near 0 is near the wrap, and is also what a direction holds before it has started.
    for (std::uint32_t& next : next_) next = dice_.pick({0U, UINT32_MAX, UINT32_MAX - 20, 1'000'000U});
    if (dice_.percent(70)) {
      const std::uint16_t window = dice_.pick<std::uint16_t>({0, 100, 100});
      send(Direction::forward, tcp_flag::syn, 0, window);
      send(Direction::reverse, tcp_flag::syn | tcp_flag::ack, 0, window);
      if (dice_.percent(50)) send(Direction::forward, tcp_flag::ack, 3, window);
    }
    while (segments.size() < 30) {
      const int flags = tcp_flag::ack | dice_.pick({0, 8}) | (dice_.percent(2) ? tcp_flag::fin : 0);
      send(dice_.pick({Direction::forward, Direction::reverse}), flags, dice_.pick({0U, 1U, 2U, 5U}), 100);
    }
    wanted_events = dice_.percent(10) ? dice_.between(1, 20) : SIZE_MAX;
  }

  std::vector<Segment> segments;
  std::size_t wanted_events = 0;

 private:
  bool has_fault() { return dice_.percent(fault_chance_); }

  void send(Direction direction, int flags, std::uint32_t size, std::uint16_t window) {
    Segment segment{ends_[direction],
                    ends_[opposite(direction)],
                    next_[direction],
                    next_[opposite(direction)],
                    0,
                    static_cast<std::uint8_t>(flags),
                    Bytes(content_).subspan(dice_.between(0, 50), size),
                    window};
    next_[direction] += size + (segment.has(tcp_flag::syn | tcp_flag::fin) ? 1 : 0);
    if (has_fault()) segment.sequence += dice_.pick({1U, 4U, UINT32_MAX, UINT32_MAX - 3});
    if (has_fault()) segment.acknowledgement += dice_.pick({1U, 4U, UINT32_MAX, UINT32_MAX - 200});
    if (has_fault())
      segment.flags ^= dice_.pick<std::uint8_t>({tcp_flag::ack, tcp_flag::ack, tcp_flag::rst, 0x20, 0x40});
    if (has_fault()) segment.window = 0;
    if (has_fault() && size > 0) {
      segment.missing = 1;
      segment.payload = segment.payload.first(size - 1);
    }
    if (has_fault() || has_fault()) return;
    segments.push_back(segment);
    if (has_fault()) segments.push_back(Segment(segments[dice_.between(0, segments.size() - 1)]));
    if (has_fault() && segments.size() > 1) std::swap(segments.back(), segments[segments.size() - 2]);
  }

  const PerDirection<Endpoint> ends_{{endpoint("10.0.0.2", 50000), endpoint("10.0.0.1", 1883)}};
  Dice dice_;
  std::size_t fault_chance_;
  ByteBuffer content_ = dice_.bytes(64);
  PerDirection<std::uint32_t> next_;
};

/// `step` gives one segment to both reassemblers, each in its own way.
template <typename Step>
void expect_same_events(Step step) {
  for (std::uint64_t seed = 0; seed < 3000; ++seed) {
    const MutatedConnection connection(seed);
    Frame frame;
    LoggedReassembler fast(connection.segments[0], frame, connection.wanted_events);
    LoggedReassembler general(connection.segments[0], frame, connection.wanted_events);
    for (const Segment& segment : connection.segments) {
      ++frame.number;
      frame.time += millisecond;
      frame.data = segment.payload;
      fast.set_clock(frame);
      general.set_clock(frame);
      step(fast, general, segment, general.reassembler.direction_of(segment), frame);
      ASSERT_EQ(fast.take_log(), general.take_log()) << "seed " << seed << ", frame " << frame.number;
      // Whether a late copy of the SYN opens a new connection depends on what has been acknowledged.
      ASSERT_EQ(fast.reassembler.is_superseded_by(connection.segments[0], Direction::forward, 60 * second),
                general.reassembler.is_superseded_by(connection.segments[0], Direction::forward, 60 * second))
          << "seed " << seed;
    }
    fast.reassembler.finish(StreamEnd::capture_ended);
    general.reassembler.finish(StreamEnd::capture_ended);
    ASSERT_EQ(fast.take_log(), general.take_log()) << "seed " << seed;
  }
}

TEST(FastPath, SegmentsInOrder) {
  std::size_t taken = 0;
  expect_same_events([&](LoggedReassembler& fast, LoggedReassembler& general, const Segment& segment,
                         Direction direction, const Frame& frame) {
    if (fast.reassembler.add_in_order(segment, direction, frame)) {
      ++taken;
    } else {
      fast.reassembler.add(segment, direction, frame);
    }
    general.reassembler.add(segment, direction, frame);
    EXPECT_EQ(fast.context.reorders, general.context.reorders);
    // Now and then the wait ends, so that the fast path also meets streams that have had a gap.
    if (frame.number % 4 != 0) return;
    for (LoggedReassembler* each : {&fast, &general}) each->reassembler.release(Reassembler::Urgency::grace_over);
  });
  EXPECT_GT(taken, 10'000U);
}

TEST(FastPath, HolesThatAreGivenUpAtOnce) {
  std::size_t given_up = 0;
  expect_same_events([&](LoggedReassembler& fast, LoggedReassembler& general, const Segment& segment,
                         Direction direction, const Frame& frame) {
    // One has learnt that waiting never helps. The other holds each segment, and is then told that its wait is over.
    fast.context.vain_waits = UINT32_MAX;
    // After a reset, those two ways release segments that were held before in another order. No fast path is involved.
    fast.context.reorders = fast.reassembler.holding() && (segment.has(tcp_flag::rst) || fast.reassembler.was_reset());
    const std::size_t before = fast.gaps_and_doubts;
    for (LoggedReassembler* each : {&fast, &general}) each->reassembler.add(segment, direction, frame);
    EXPECT_EQ(general.gaps_and_doubts, before);
    given_up += fast.gaps_and_doubts - before;
    for (LoggedReassembler* each : {&fast, &general}) each->reassembler.release(Reassembler::Urgency::grace_over);
  });
  EXPECT_GT(given_up, 1000U);
}

}  // namespace
}  // namespace mqttscope::test
