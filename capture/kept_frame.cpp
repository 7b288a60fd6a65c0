#include "capture/kept_frame.h"

#include "capture/frame_layers.h"

namespace mqttscope {

struct FrameKeeper::Copy {
  Copy(FrameKeeper& owner, const Frame& original)
      : keeper(owner), frame(original), data(original.data.begin(), original.data.end()), comment(original.comment) {
    frame.data = data;
    frame.comment = comment;
    keeper.kept_bytes_ += cost();
  }
  Copy(const Copy&) = delete;
  Copy& operator=(const Copy&) = delete;
  ~Copy() {
    keeper.kept_bytes_ -= cost();
    keeper.copies_.erase(frame.number);
  }

  // With the entries that refer to a copy, so that a flood of tiny frames meets the caps too.
  std::size_t cost() const { return data.size() + comment.size() + 3 * sizeof(Copy); }

  FrameKeeper& keeper;
  Frame frame;
  ByteBuffer data;
  std::string comment;
};

/// One frame can deliver several events, each with layers of its own. They share the copy of the frame itself.
struct FrameKeeper::LayeredCopy {
  LayeredCopy(FrameKeeper& owner, KeptFrame kept, const FrameLayers& original)
      : keeper(owner), bare(std::move(kept)), frame(*bare) {
    layers.assign(original);
    frame.layers = &layers.get();
    keeper.kept_bytes_ += cost();
  }
  LayeredCopy(const LayeredCopy&) = delete;
  LayeredCopy& operator=(const LayeredCopy&) = delete;
  ~LayeredCopy() { keeper.kept_bytes_ -= cost(); }

  std::size_t cost() const { return layers.bytes().size() + sizeof(LayeredCopy); }

  FrameKeeper& keeper;
  KeptFrame bare;
  Frame frame;
  LayersCopy layers;
};

KeptFrame FrameKeeper::keep_with_layers(const Frame& frame) {
  // The rest of an event is put back after each fault in it.
  if (KeptFrame known = last_layered_.lock(); known.get() == &frame) return known;
  Frame bare = frame;
  bare.layers = nullptr;
  const auto copy = std::make_shared<LayeredCopy>(*this, keep(bare), *frame.layers);
  KeptFrame kept(copy, &copy->frame);
  last_layered_ = kept;
  return kept;
}

KeptFrame FrameKeeper::keep(const Frame& frame) {
  if (frame.layers != nullptr) return keep_with_layers(frame);
  std::weak_ptr<const Frame>& slot = copies_.try_emplace(copies_.end(), frame.number)->second;
  if (KeptFrame known = slot.lock()) return known;
  const auto copy = std::make_shared<Copy>(*this, frame);
  KeptFrame kept(copy, &copy->frame);
  slot = kept;
  return kept;
}

KeptBytes::KeptBytes(Bytes bytes, const Frame& original, const Frame& kept) {
  const auto offset = offset_within(bytes, innermost_bytes(original));
  if (offset && innermost_bytes(kept).size() == innermost_bytes(original).size()) {
    view_ = innermost_bytes(kept).subspan(*offset, bytes.size());
  } else if (!bytes.empty()) {
    copy_ = std::make_shared<const ByteBuffer>(bytes.begin(), bytes.end());
    view_ = *copy_;
  }
}

}  // namespace mqttscope
