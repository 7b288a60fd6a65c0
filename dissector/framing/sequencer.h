// Restores capture order across connections, which is upset whenever one of them holds frames back.
#pragma once

#include <map>

#include "capture/kept_frame.h"
#include "dissector/framing/framed.h"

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
  Sequencer(const FrameKeeper& keeper, bool keep_frames) : keeper_(keeper), keep_frames_(keep_frames) {}

  /// What is passed to the result reaches `target` in order. The sequencer must outlive it.
  std::unique_ptr<FramedSink> connect(std::shared_ptr<OrderedSink> target);

  /// Delivers what no longer has to wait. Called after each frame.
  void advance(std::uint64_t frame_number) {
    if (!queue_.empty()) release(frame_number);
  }
  /// Stops waiting for the frames up to this one.
  void give_up(std::uint64_t frame_number);

 private:
  class Inlet;
  struct Item {
    std::shared_ptr<OrderedSink> target;
    Framed framed;
    FrameCopy frame;
    std::optional<std::size_t> offset_in_frame;
    ByteBuffer bytes;
    std::vector<std::uint64_t> carriers;
    std::size_t cost = 0;
  };

  using Queue = std::multimap<std::uint64_t, Item>;

  Item& add_item(std::uint64_t place);
  void push(const std::shared_ptr<OrderedSink>& target, const Framed& framed, std::uint64_t place);
  void release(std::uint64_t frame_number);
  void deliver(OrderedSink& target, const Framed& framed, std::uint64_t place);

  const FrameKeeper& keeper_;
  bool keep_frames_;
  Queue queue_;
  std::vector<Queue::node_type> spare_;  ///< With their buffers: under loss, most packets pass through the queue.
  std::size_t cost_ = 0;
  std::uint64_t newest_ = 0;
  std::uint64_t given_up_ = 0;
  std::uint64_t delivered_ = 0;
};

}  // namespace mqttscope
