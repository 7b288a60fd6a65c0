#include "capture/kept_frame.h"

#include <algorithm>

#include "capture/frame_layers.h"

namespace mqttscope {

KeptCopy::KeptCopy(FrameKeeper& keeper, const Frame& original) : Frame(original), keeper_(keeper) {
  data = store(data);
  comment = as_text(store(as_bytes(comment)));
  keeper_.copies_.add(number, this);
  keeper_.kept_bytes_ += cost();
}

KeptCopy::KeptCopy(KeptFrame bare, const FrameLayers& original)
    : Frame(*bare), keeper_(bare->keeper_), bare_(std::move(bare)) {
  layers_ = {store(original.decrypted), store(original.unmasked)};
  layers = &layers_;
  keeper_.kept_bytes_ += cost();
}

KeptCopy::~KeptCopy() {
  keeper_.kept_bytes_ -= cost();
  if (!bare_) keeper_.copies_.remove(number);
  if (keeper_.last_layered_ == this) keeper_.last_layered_ = nullptr;
}

Bytes KeptCopy::store(Bytes bytes) {
  std::uint8_t* const start = reinterpret_cast<std::uint8_t*>(this + 1) + stored_;
  std::copy(bytes.begin(), bytes.end(), start);
  stored_ += bytes.size();
  return {start, bytes.size()};
}

// With the entries that refer to a copy, so that a flood of tiny frames meets the caps too.
std::size_t KeptCopy::cost() const { return stored_ + (bare_ ? 1 : 3) * sizeof(KeptCopy); }

KeptFrame FrameKeeper::keep_with_layers(const Frame& frame) {
  // The rest of an event is put back after each fault in it.
  if (last_layered_ != &frame) {
    Frame bare = frame;
    bare.layers = nullptr;
    const KeptCopy::Room room{frame.layers->decrypted.size() + frame.layers->unmasked.size()};
    last_layered_ = new (room) KeptCopy(keep(bare), *frame.layers);
  }
  return KeptFrame(last_layered_);
}

KeptFrame FrameKeeper::keep(const Frame& frame) {
  if (frame.layers != nullptr) return keep_with_layers(frame);
  if (KeptCopy* known = copies_.find(frame.number)) return KeptFrame(known);
  return KeptFrame(new (KeptCopy::Room{frame.data.size() + frame.comment.size()}) KeptCopy(*this, frame));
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
