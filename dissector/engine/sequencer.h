// Restores capture order across connections, which is upset whenever one of them holds frames back.
#pragma once

#include <deque>

#include "capture/kept_frame.h"
#include "dissector/mqtt/framing/framed.h"

namespace mqttscope {

/// The receiver of one connection's events.
class OrderedSink {
 public:
  virtual ~OrderedSink() = default;
  /// `late`: events of later frames on other connections have already been delivered.
  virtual void on_framed(const Framed& framed, bool late) = 0;
};

class Sequencer {
 public:
  Sequencer(const FrameKeeper& keeper, bool keep_frames);
  ~Sequencer();

  /// What is passed to the result reaches `target` in order. The sequencer must outlive it.
  std::unique_ptr<FramedSink> connect(std::shared_ptr<OrderedSink> target);

  /// Delivers what no longer has to wait. Called after each frame.
  void advance(std::uint64_t frame_number) {
    if (cost_ > 0 && (first_waiting_ <= limit() || cost_ > max_cost)) release(frame_number);
  }
  /// If so much waits that the order is about to be given up, the first frame that waits. Otherwise nothing.
  std::optional<std::uint64_t> urgent_frame() const {
    return cost_ > max_cost / 2 ? std::optional(first_waiting_) : std::nullopt;
  }
  /// Stops waiting for the frames up to this one.
  [[gnu::noinline]] void give_up(std::uint64_t frame_number);

 private:
  static constexpr std::size_t max_cost = 8 * mib;

  class Inlet;
  struct Item;
  /// The packets of a connection may still wait when it has ended.
  struct Target {
    std::shared_ptr<OrderedSink> sink;
    std::size_t references = 0;
  };
  struct Entry {
    std::uint64_t place;
    std::uint64_t arrival;
    std::unique_ptr<Item> item;

    bool operator>(const Entry& other) const {
      return place != other.place ? place > other.place : arrival > other.arrival;
    }
  };

  /// The last place that need not wait.
  std::uint64_t limit() const { return keeper_.oldest_after(given_up_).value_or(UINT64_MAX); }
  std::unique_ptr<Item> make_item();
  [[gnu::noinline]] void push(const Counted<Target>& target, const Framed& framed, std::uint64_t place);
  void release(std::uint64_t frame_number);
  void deliver(OrderedSink& target, const Framed& framed, std::uint64_t place);

  const FrameKeeper& keeper_;
  bool keep_frames_;
  // Most items come in order, and need no sorting.
  std::deque<Entry> in_order_;
  std::vector<Entry> stragglers_;             ///< A heap.
  std::vector<std::unique_ptr<Item>> spare_;  ///< With their buffers: under loss, most packets have to wait.
  std::size_t cost_ = 0;                      ///< Of all that wait.
  std::uint64_t first_waiting_ = UINT64_MAX;
  std::uint64_t arrivals_ = 0;
  std::uint64_t newest_ = 0;
  std::uint64_t given_up_ = 0;
  std::uint64_t delivered_ = 0;
};

}  // namespace mqttscope
