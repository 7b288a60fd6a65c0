#include "dissector/engine/sequencer.h"

#include <algorithm>
#include <functional>

#include "capture/frame_layers.h"
#include "capture/prefetch.h"

namespace mqttscope {
namespace {

constexpr std::size_t max_spare = 32768;
/// Thousands may wait, so an item has left the caches by the time of its turn.
constexpr std::size_t prefetch_lead = 4;

}  // namespace

/// A copy whose views point into itself. In validation most are small, and need no buffers.
struct Sequencer::Item {
  struct Buffers {
    FrameCopy frame;
    ByteBuffer bytes;
    std::vector<std::uint64_t> carriers;
  };

  Counted<Target> target;
  std::size_t cost = 0;
  Framed framed;
  Frame bare_frame;
  std::uint64_t only_carrier = 0;
  std::array<std::uint8_t, 88> few_bytes{};
  std::unique_ptr<Buffers> buffers;

  void assign(const Framed& original, bool keep_frames) {
    framed = original;
    cost = sizeof(Item);
    if (keep_frames || original.bytes.size() > few_bytes.size() || original.carriers.size() > 1 ||
        !original.frame->comment.empty()) {
      return assign_buffers(original, keep_frames);
    }
    bare_frame = *original.frame;
    bare_frame.data = {};
    bare_frame.layers = nullptr;
    framed.frame = &bare_frame;
    std::copy(original.bytes.begin(), original.bytes.end(), few_bytes.begin());
    framed.bytes = {few_bytes.data(), original.bytes.size()};
    if (original.carriers.empty()) return;
    only_carrier = original.carriers[0];
    framed.carriers = {&only_carrier, 1};
  }

  void assign_buffers(const Framed& original, bool keep_frames) {
    if (!buffers) buffers = std::make_unique<Buffers>();
    auto& [frame, bytes, carriers] = *buffers;
    frame.assign(*original.frame, keep_frames);
    framed.frame = &frame.get();
    cost += sizeof(Buffers) + frame.size();
    carriers.assign(original.carriers.begin(), original.carriers.end());
    framed.carriers = carriers;
    if (const auto offset = offset_within(original.bytes, innermost_bytes(*original.frame)); offset && keep_frames) {
      framed.bytes = innermost_bytes(*framed.frame).subspan(*offset, original.bytes.size());
    } else {
      bytes.assign(original.bytes.begin(), original.bytes.end());
      framed.bytes = bytes;
      cost += bytes.size();
    }
  }
};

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
    if (sequencer_.cost_ == 0 && place_ <= sequencer_.limit()) {
      sequencer_.deliver(*target_, framed, place_);
    } else {
      if (!shared_target_) shared_target_ = Counted(new Target{target_});
      sequencer_.push(shared_target_, framed, place_);
    }
  }

 private:
  Sequencer& sequencer_;
  std::shared_ptr<OrderedSink> target_;
  Counted<Target> shared_target_;
  std::uint64_t place_ = 0;
};

Sequencer::Sequencer(const FrameKeeper& keeper, bool keep_frames) : keeper_(keeper), keep_frames_(keep_frames) {}
Sequencer::~Sequencer() = default;

std::unique_ptr<FramedSink> Sequencer::connect(std::shared_ptr<OrderedSink> target) {
  return std::make_unique<Inlet>(*this, std::move(target));
}

void Sequencer::deliver(OrderedSink& target, const Framed& framed, std::uint64_t place) {
  const bool late = place < delivered_;
  delivered_ = std::max(delivered_, place);
  target.on_framed(framed, late);
}

std::unique_ptr<Sequencer::Item> Sequencer::make_item() {
  if (spare_.empty()) return std::make_unique<Item>();
  std::unique_ptr<Item> item = std::move(spare_.back());
  spare_.pop_back();
  if (spare_.size() >= prefetch_lead) prefetch(*spare_[spare_.size() - prefetch_lead]);
  return item;
}

void Sequencer::push(const Counted<Target>& target, const Framed& framed, std::uint64_t place) {
  Entry entry{place, arrivals_++, make_item()};
  Item& item = *entry.item;
  item.target = target;
  item.assign(framed, keep_frames_);
  if (place >= newest_) {
    newest_ = place;
    in_order_.push_back(std::move(entry));
  } else {
    stragglers_.push_back(std::move(entry));
    std::push_heap(stragglers_.begin(), stragglers_.end(), std::greater());
  }
  cost_ += item.cost;
  first_waiting_ = std::min(first_waiting_, place);
  // One release of held segments can bring any number of packets.
  if (cost_ > 2 * max_cost) give_up(newest_);
}

void Sequencer::give_up(std::uint64_t frame_number) {
  given_up_ = std::max(given_up_, frame_number);
  release(frame_number);
}

void Sequencer::release(std::uint64_t frame_number) {
  if (cost_ > max_cost) given_up_ = std::max(given_up_, frame_number);
  const std::uint64_t last = limit();
  while (cost_ > 0) {
    const bool in_order = stragglers_.empty() || (!in_order_.empty() && stragglers_.front() > in_order_.front());
    Entry& first = in_order ? in_order_.front() : stragglers_.front();
    const std::uint64_t place = first_waiting_ = first.place;
    if (place > last) return;
    std::unique_ptr<Item> item = std::move(first.item);
    if (in_order) {
      in_order_.pop_front();
      if (in_order_.size() > prefetch_lead) prefetch(*in_order_[prefetch_lead].item);
    } else {
      std::pop_heap(stragglers_.begin(), stragglers_.end(), std::greater());
      stragglers_.pop_back();
    }
    cost_ -= item->cost;
    deliver(*item->target->sink, item->framed, place);
    item->target.reset();
    if (item->cost <= kib && spare_.size() < max_spare) spare_.push_back(std::move(item));
  }
  first_waiting_ = UINT64_MAX;
}

}  // namespace mqttscope
