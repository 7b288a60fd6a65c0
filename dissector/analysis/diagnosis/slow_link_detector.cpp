// Finds MQTT connections that TCP holds up: by Nagle's algorithm, a full receive window or lost segments.
#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "capture/tcp/observer.h"
#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/mqtt/framing/header_check.h"

namespace mqttscope {
namespace {

constexpr Nanos never = INT64_MAX;
/// Just below the least retransmission timeout of common stacks. Copies from a second tap come far sooner.
constexpr Nanos least_timeout = 180 * millisecond;
constexpr std::uint32_t small_segment = 1200;

bool is_after(std::uint32_t left, std::uint32_t right) { return static_cast<std::int32_t>(left - right) > 0; }

/// The timers of Linux, and of Windows and lwIP.
bool is_ack_timer(Nanos delay) {
  return (delay >= 30 * millisecond && delay <= 60 * millisecond) ||
         (delay >= 170 * millisecond && delay <= 260 * millisecond);
}

struct Delays {
  std::uint32_t count = 0;
  Nanos total = 0;
  std::vector<std::uint64_t> frames;

  void add(Nanos delay, std::uint64_t frame) {
    constexpr std::size_t most_frames = 5;
    ++count;
    total += delay;
    if (frames.size() < most_frames) frames.push_back(frame);
  }
};

/// What held up one side's data. Most connections never need one.
struct Trouble {
  Delays stalls;
  Delays resends;
  Delays full_windows;
  Nanos longest_full = 0;
  Nanos full_until = never;  ///< While the window is zero, when it was last seen so.
  Nanos full_since = 0;
  std::uint32_t fast_resent = 0;  ///< The sequence number of the latest fast retransmission.
};

/// One side's data, and the other side's answers to it.
struct Flow {
  std::uint32_t next = 0;
  std::uint32_t acknowledged = 0;
  std::uint32_t segments = 0;
  std::uint32_t unhurried = 0;  ///< Delayed ACKs that no data was waiting for.
  Nanos sent = 0;               ///< The latest new data.
  Nanos interval = 0;           ///< Between the latest two.
  Nanos progress = 0;           ///< When the retransmission timer last started.
  Nanos quickest_ack = never;
  std::uint8_t duplicate_acks = 0;
  bool has_ack = false;
  bool window_was_open = false;
  bool window_full = false;
  bool small = false;        ///< The latest segment.
  bool alone = false;        ///< Nothing else was unacknowledged when the latest segment left.
  bool ack_delayed = false;  ///< Since the latest segment.
  std::unique_ptr<Trouble> trouble_or_null;

  Trouble& trouble() {
    if (!trouble_or_null) trouble_or_null = std::make_unique<Trouble>();
    return *trouble_or_null;
  }
};

class SlowLinkDetector final : public Detector, TcpObserver {
 public:
  explicit SlowLinkDetector(Casebook& casebook) : casebook_(casebook) {}

  TypeSet interests() const override { return set_of(PacketType::reserved); }
  TcpObserver* observer() override { return this; }

  void on_row(const Row& row, Story& /*story*/) override {
    if (row.kind != RowKind::open) return;
    const ConnectionInfo& info = *row.connection;
    if (info.stream.index >= ordinals_.size()) ordinals_.resize(info.stream.index + 1, no_mqtt);
    if (info.ordinal >= flows_.size()) flows_.resize(info.ordinal + std::size_t{1});
    ordinals_[info.stream.index] = info.ordinal;
  }

  void finish() override {
    for (std::size_t ordinal = 0; ordinal < flows_.size(); ++ordinal) {
      for (const Direction direction : both_directions) {
        const Flow& flow = flows_[ordinal][direction];
        if (!flow.trouble_or_null) continue;
        const Story& story = casebook_.stories[ordinal];
        const Side sender = direction == story.info.identity.client ? Side::client : Side::server;
        report_stalls(story, sender, flow);
        report_full_window(story, sender, *flow.trouble_or_null);
        report_resends(story, sender, flow);
      }
    }
  }

 private:
  static constexpr std::uint32_t no_mqtt = UINT32_MAX;

  void on_event(const StreamInfo& /*info*/, const StreamEvent& /*event*/) override {}

  void on_segment(const Segment& segment, const Frame& frame, SegmentPlace place) override {
    if (place.stream >= ordinals_.size() || ordinals_[place.stream] == no_mqtt) return;
    PerDirection<Flow>& flows = flows_[ordinals_[place.stream]];
    Flow& own = flows[place.direction];
    Flow& other = flows[opposite(place.direction)];
    if (own.window_full) [[unlikely]] {
      // New data shows that the window has opened, even if the capture missed the update.
      extend_full_window(own, frame.time, segment.length() <= 1 || !is_after(segment.sequence + 1, own.next));
    }
    if (segment.has(tcp_flag::syn | tcp_flag::rst)) return;
    if (segment.has(tcp_flag::ack)) on_ack(other, segment, frame);
    if (segment.length() > 0) on_data(own, other, segment, frame);
  }

  static void on_ack(Flow& flow, const Segment& segment, const Frame& frame) {
    if (flow.has_ack && is_after(flow.acknowledged, segment.acknowledgement)) return;
    if (segment.window == 0 || flow.window_full) [[unlikely]] {
      on_window(flow, segment, frame);
    } else {
      flow.window_was_open = true;
    }
    if (flow.has_ack && segment.acknowledgement == flow.acknowledged) {
      if (segment.length() == 0 && flow.next != flow.acknowledged && flow.duplicate_acks < UINT8_MAX) {
        ++flow.duplicate_acks;
      }
      return;
    }
    flow.has_ack = true;
    flow.acknowledged = segment.acknowledgement;
    flow.progress = frame.time;
    flow.duplicate_acks = 0;
    if (flow.segments == 0 || flow.acknowledged != flow.next || frame.time < flow.sent) return;
    const Nanos delay = frame.time - flow.sent;
    flow.quickest_ack = std::min(flow.quickest_ack, delay);
    flow.ack_delayed = segment.length() == 0 && flow.small && is_ack_timer(delay - flow.quickest_ack);
  }

  static void on_data(Flow& flow, Flow& other, const Segment& segment, const Frame& frame) {
    const std::uint32_t end = segment.sequence + segment.length();
    if (flow.segments > 0 && !is_after(end, flow.next)) [[unlikely]] {
      return on_old_data(flow, segment, frame);
    }
    if (flow.ack_delayed) [[unlikely]] {
      after_delayed_ack(flow, other, segment, frame);
    }
    // What the other side sends next may be the answer to this.
    other.ack_delayed = false;
    flow.alone = flow.segments == 0 || !is_after(flow.next, flow.acknowledged);
    if (flow.alone) flow.progress = frame.time;
    ++flow.segments;
    flow.next = end;
    flow.interval = frame.time - flow.sent;
    flow.sent = frame.time;
    flow.small = segment.length() < small_segment;
  }

  [[gnu::noinline]] static void after_delayed_ack(Flow& flow, const Flow& other, const Segment& segment,
                                                  const Frame& frame) {
    flow.ack_delayed = false;
    // Near the receiver, the ACK has yet to travel to the sender and the data back.
    const Nanos leeway = 2 * millisecond + std::min(other.quickest_ack, 30 * millisecond);
    const bool at_once = segment.sequence == flow.next && frame.time - flow.progress <= leeway;
    // Whole packets at even intervals are an application's own rhythm.
    const Nanos interval = frame.time - flow.sent;
    const bool rhythm = std::abs(interval - flow.interval) < interval / 2;
    const bool mid_packet = !segment.payload.empty() && !header_fault(segment.payload).empty();
    if (at_once && (mid_packet || (flow.alone && !rhythm))) {
      flow.trouble().stalls.add(flow.progress - flow.sent, frame.number);
    } else {
      ++flow.unhurried;
    }
  }

  [[gnu::noinline]] static void on_old_data(Flow& flow, const Segment& segment, const Frame& frame) {
    // Only what the receiver still lacks holds anything up.
    if (!flow.has_ack || segment.sequence != flow.acknowledged || flow.window_full) return;
    const Nanos waited = frame.time - flow.progress;
    if (waited < least_timeout) {
      if (flow.duplicate_acks < 3 || waited < millisecond || flow.trouble().fast_resent == segment.sequence) return;
      flow.trouble().fast_resent = segment.sequence;
    }
    flow.trouble().resends.add(waited, frame.number);
    flow.progress = frame.time;
    flow.duplicate_acks = 0;
  }

  [[gnu::noinline]] static void on_window(Flow& flow, const Segment& segment, const Frame& frame) {
    if (flow.window_full) return extend_full_window(flow, frame.time, segment.window == 0);
    // Some tools that make up TCP headers leave the window at zero.
    if (!flow.window_was_open || flow.segments == 0 || segment.has(tcp_flag::fin)) return;
    flow.window_full = true;
    Trouble& trouble = flow.trouble();
    trouble.full_since = trouble.full_until = frame.time;
    trouble.full_windows.add(0, frame.number);
  }

  [[gnu::noinline]] static void extend_full_window(Flow& flow, Nanos time, bool still_full) {
    Trouble& trouble = flow.trouble();
    flow.window_full = still_full;
    flow.progress = time;
    if (time < trouble.full_until) return;
    trouble.full_windows.total += time - trouble.full_until;
    trouble.full_until = time;
    trouble.longest_full = std::max(trouble.longest_full, time - trouble.full_since);
  }

  static Phrase route(const Story& story, Side sender) {
    return phrase("from {} to {}", party_name(story, sender), party_name(story, opposite(sender)));
  }

  void report(const Story& story, Side sender, bool hurts, const Delays& delays, Phrase summary, Phrase advice) {
    const std::string variant = fmt::format("{} {}", name_of(sender), advice.id().substr(0, advice.id().find(':')));
    casebook_.report(story,
                     {DiagnosisId::slow_link, hurts ? Severity::warning : Severity::note, std::move(summary),
                      std::move(advice), delays.frames},
                     variant);
  }

  void report_stalls(const Story& story, Side sender, const Flow& flow) {
    const Delays& stalls = flow.trouble_or_null->stalls;
    if (stalls.count < 5 || stalls.count < flow.unhurried) return;
    report(
        story, sender, stalls.count >= 10 && stalls.total >= story.lifetime() / 2, stalls,
        phrase("Data {} stalled {} times for about {} each, {} in all (first before frame {}). Each time it "
               "left as soon as a delayed ACK came, which is the mark of Nagle's algorithm.",
               route(story, sender), with_commas(stalls.count), duration_text(stalls.total / stalls.count),
               duration_text(stalls.total), stalls.frames.front()),
        sender == Side::client
            ? phrase("The cause is TCP, not MQTT: set TCP_NODELAY on the client's socket, and write each packet in one "
                     "call.")
            : phrase(
                  "The cause is TCP, not MQTT: set TCP_NODELAY in the broker (in Mosquitto, set_tcp_nodelay true)."));
  }

  void report_full_window(const Story& story, Side sender, const Trouble& trouble) {
    const Delays& full = trouble.full_windows;
    if (full.total < 500 * millisecond) return;
    const Phrase extent = full.count == 1 ? Phrase() : phrase(" in {} spells", with_commas(full.count));
    report(
        story, sender, trouble.longest_full >= 2 * second || full.total >= 5 * second, full,
        phrase("No data could flow {} for {}{}, as the receiver's TCP window was zero (from frame {}): it "
               "was not reading its socket.",
               route(story, sender), duration_text(full.total), extent, full.frames.front()),
        sender == Side::server
            ? phrase("The cause is the reader, not MQTT: move slow work out of the message callback, or subscribe to "
                     "less.")
            : phrase("The cause is the reader, not MQTT: check the broker's load and rate limits, or publish less."));
  }

  void report_resends(const Story& story, Side sender, const Flow& flow) {
    const Delays& resends = flow.trouble_or_null->resends;
    const std::uint64_t percent = std::uint64_t{100} * resends.count / flow.segments;
    if (resends.count < 3 || (percent < 1 && resends.total < 3 * second)) return;
    const bool often = resends.count >= 5 && percent >= 5 && resends.total >= second;
    const bool long_waits = resends.total >= 3 * second && resends.total >= story.lifetime() / 10;
    report(
        story, sender, often || long_waits, resends,
        phrase("TCP needed {} to carry {} {} (first in frame {}), which held the data up for {} in all.",
               count_of(resends.count, "retransmission"), count_of(flow.segments, "segment"), route(story, sender),
               resends.frames.front(), duration_text(resends.total)),
        phrase(
            "The cause is the network, not MQTT: look for a weak signal, congestion or too large an MTU on the path."));
  }

  Casebook& casebook_;
  std::vector<std::uint32_t> ordinals_;    ///< By TCP stream.
  std::vector<PerDirection<Flow>> flows_;  ///< By ordinal.
};

}  // namespace

std::unique_ptr<Detector> make_slow_link_detector(Casebook& casebook) {
  return std::make_unique<SlowLinkDetector>(casebook);
}

}  // namespace mqttscope
