#include "app/helper/relay.h"

#include <poll.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <exception>
#include <optional>
#include <utility>

#include "capture/file/pcapng_blocks.h"
#include "capture/os/streams.h"

namespace mqttscope::helper {
namespace {

using Clock = std::chrono::steady_clock;

/// By then the kernel has handed over any frame, so silence can be believed.
constexpr std::chrono::milliseconds settling_time(3 * batch_timeout_ms);
constexpr std::chrono::milliseconds between_drop_counts(200);
constexpr std::chrono::seconds longest_drain(5);
constexpr int idle_poll_ms = 200;
constexpr std::size_t most_at_once = 256 * kib;
/// The settling time of a fast link, while a silent one is waited for.
constexpr std::size_t most_waiting = 16 * mib;

volatile std::sig_atomic_t terminated = 0;

Nanos time_of_day() { return std::chrono::system_clock::now().time_since_epoch() / std::chrono::nanoseconds(1); }

struct Tap {
  Device& device;
  ByteBuffer waiting{};  ///< Blocks, from `start` on.
  std::size_t start = 0;
  bool exhausted = false;  ///< The device had no more when it was last asked.
  bool failed = false;
  Nanos latest = 0;
  std::uint64_t dropped = 0;

  pcapng::OwnBlock first() const { return pcapng::OwnBlock(after(waiting, start)); }
};

class Relay {
 public:
  explicit Relay(std::vector<Device>& devices) {
    pcapng::append_section_header(out_);
    for (Device& device : devices) {
      taps_.push_back({device});
      watched_.push_back({device.descriptor(), POLLIN, 0});
      pcapng::append_interface(out_, device.link(), device.snap_length(), device.name());
    }
    watched_.push_back({STDIN_FILENO, POLLIN, 0});
  }

  void run() {
    while (send() && !drained()) {
      wait();
      for (std::uint32_t number = 0; number < taps_.size(); ++number) collect(number);
      merge(false);
      if (Clock::now() >= next_count_) count_drops();
    }
    merge(true);
    count_drops();
    send();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  struct Stop {
    Clock::time_point when;
    Nanos time;
  };

  void wait() {
    const bool backlog =
        std::ranges::any_of(taps_, [](const Tap& tap) { return !tap.exhausted && tap.waiting.size() < most_waiting; });
    const bool holding = std::ranges::any_of(taps_, [](const Tap& tap) { return !tap.waiting.empty(); });
    // A tap that is full would wake the poll at once, while it can only wait for the others.
    for (std::size_t number = 0; number < taps_.size(); ++number) {
      const Tap& tap = taps_[number];
      watched_[number].fd = tap.failed || tap.waiting.size() >= most_waiting ? -1 : tap.device.descriptor();
    }
    ::poll(watched_.data(), watched_.size(), backlog ? 0 : (holding || stop_ ? batch_timeout_ms / 4 : idle_poll_ms));
    if (watched_.back().revents != 0 || terminated != 0) stop();
  }

  void stop() {
    watched_.back().fd = -1;
    if (!stop_) stop_ = {Clock::now(), time_of_day()};
  }

  /// A link that never falls silent is drained once its frames are from after the stop.
  bool drained() const {
    if (!stop_ || Clock::now() < stop_->when + 2 * settling_time) return false;
    return Clock::now() > stop_->when + longest_drain ||
           std::ranges::all_of(taps_, [this](const Tap& tap) { return tap.exhausted || tap.latest > stop_->time; });
  }

  void collect(std::uint32_t number) {
    Tap& tap = taps_[number];
    ByteBuffer& target = taps_.size() == 1 ? out_ : tap.waiting;
    Frame frame;
    try {
      while (target.size() < (taps_.size() == 1 ? most_at_once : most_waiting)) {
        tap.exhausted = !tap.device.read(frame);
        if (tap.exhausted) return;
        pcapng::append_packet(target, number, frame);
        tap.latest = frame.time;
      }
    } catch (const CaptureError&) {
      // It is still read during the drain, as the kernel has yet to hand over its last batch.
      if (!failure_) failure_ = std::current_exception();
      tap.failed = tap.exhausted = true;
      stop();
    }
  }

  /// A request on one interface must come before its answer on another, whichever batch is handed over first.
  void merge(bool all) {
    const Nanos now = time_of_day();
    Nanos horizon = all ? latest_time : now - settling_time / std::chrono::nanoseconds(1);
    for (const Tap& tap : taps_) {
      if (!all && !tap.exhausted) horizon = std::min(horizon, tap.latest);
    }
    for (;;) {
      Tap* oldest = nullptr;
      for (Tap& tap : taps_) {
        if (tap.first().size() > 0 && (oldest == nullptr || tap.first().time() < oldest->first().time())) oldest = &tap;
      }
      // A frame from the future means that the clock was set back.
      if (oldest == nullptr || (oldest->first().time() > horizon && oldest->first().time() <= now)) break;
      append(out_, oldest->first().bytes());
      oldest->start += oldest->first().size();
    }
    for (Tap& tap : taps_) {
      tap.waiting.erase(tap.waiting.begin(),
                        tap.waiting.begin() + static_cast<std::ptrdiff_t>(std::exchange(tap.start, 0)));
    }
  }

  void count_drops() {
    next_count_ = Clock::now() + between_drop_counts;
    for (std::uint32_t number = 0; number < taps_.size(); ++number) {
      const std::uint64_t dropped = taps_[number].device.dropped();
      if (std::exchange(taps_[number].dropped, dropped) != dropped)
        pcapng::append_statistics(out_, number, time_of_day(), dropped);
    }
  }

  /// False if the parent is gone.
  bool send() {
    const bool sent = !os::write_all(os::Stream::output, out_).error;
    out_.clear();
    return sent;
  }

  std::vector<Tap> taps_;
  std::vector<pollfd> watched_;  ///< The taps, then standard input.
  ByteBuffer out_;
  Clock::time_point next_count_;
  std::optional<Stop> stop_;
  std::exception_ptr failure_;
};

}  // namespace

void relay(std::vector<Device>& devices) {
  std::signal(SIGTERM, [](int /*signal*/) { terminated = 1; });
  Relay(devices).run();
}

}  // namespace mqttscope::helper
