#include "dissector/framing/sequencer.h"

#include <algorithm>

namespace mqttscope {
namespace {

constexpr std::size_t max_cost = 8 * mib;
constexpr std::size_t max_spare = 8192;

}  // namespace

class Sequencer::Inlet final : public FramedSink {
 public:
  Inlet(Sequencer& sequencer, std::shared_ptr<OrderedSink> target)
      : sequencer_(sequencer), target_(std::move(target)) {}

  void on_framed(const Framed& framed) override {
    // Within a connection, the order of cause and effect wins over that of the frames.
    place_ = std::max(place_, framed.frame->number);
    // A copy would double the memory that it takes.
    if (framed.bytes.size() > max_cost) [[unlikely]]
      sequencer_.give_up(std::max(place_, sequencer_.newest_));
    if (sequencer_.queue_.empty() && place_ <= sequencer_.keeper_.oldest_after(sequencer_.given_up_).value_or(place_)) {
      sequencer_.deliver(*target_, framed, place_);
    } else {
      sequencer_.push(target_, framed, place_);
    }
  }

 private:
  Sequencer& sequencer_;
  std::shared_ptr<OrderedSink> target_;
  std::uint64_t place_ = 0;
};

std::unique_ptr<FramedSink> Sequencer::connect(std::shared_ptr<OrderedSink> target) {
  return std::make_unique<Inlet>(*this, std::move(target));
}

void Sequencer::deliver(OrderedSink& target, const Framed& framed, std::uint64_t place) {
  const bool late = place < delivered_;
  delivered_ = std::max(delivered_, place);
  target.on_framed(framed, late);
}

Sequencer::Item& Sequencer::add_item(std::uint64_t place) {
  if (spare_.empty()) return queue_.emplace_hint(queue_.end(), place, Item())->second;
  Queue::node_type entry = std::move(spare_.back());
  spare_.pop_back();
  entry.key() = place;
  return queue_.insert(queue_.end(), std::move(entry))->second;
}

void Sequencer::push(const std::shared_ptr<OrderedSink>& target, const Framed& framed, std::uint64_t place) {
  Item& item = add_item(place);
  newest_ = std::max(newest_, place);
  item.target = target;
  item.framed = framed;
  item.frame.assign(*framed.frame, keep_frames_);
  if (keep_frames_) item.offset_in_frame = offset_within(framed.bytes, innermost_bytes(*framed.frame));
  item.bytes.clear();
  if (!item.offset_in_frame) append(item.bytes, framed.bytes);
  item.carriers.assign(framed.carriers.begin(), framed.carriers.end());
  item.cost = sizeof item + item.bytes.size() + item.frame.size();
  cost_ += item.cost;
  // One release of held segments can bring any number of packets.
  if (cost_ > 2 * max_cost) give_up(newest_);
}

void Sequencer::give_up(std::uint64_t frame_number) {
  given_up_ = std::max(given_up_, frame_number);
  release(frame_number);
}

void Sequencer::release(std::uint64_t frame_number) {
  if (cost_ > max_cost) given_up_ = std::max(given_up_, frame_number);
  const std::uint64_t limit = keeper_.oldest_after(given_up_).value_or(UINT64_MAX);
  while (!queue_.empty() && queue_.begin()->first <= limit) {
    auto entry = queue_.extract(queue_.begin());
    Item& item = entry.mapped();
    cost_ -= item.cost;
    const Frame& frame = item.frame.get();
    item.framed.frame = &frame;
    item.framed.bytes = item.offset_in_frame
                            ? innermost_bytes(frame).subspan(*item.offset_in_frame, item.framed.bytes.size())
                            : Bytes(item.bytes);
    item.framed.carriers = item.carriers;
    deliver(*item.target, item.framed, entry.key());
    item.target.reset();
    if (item.cost <= kib && spare_.size() < max_spare) spare_.push_back(std::move(entry));
  }
}

}  // namespace mqttscope
