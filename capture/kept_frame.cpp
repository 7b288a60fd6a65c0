#include "capture/kept_frame.h"

#include "capture/frame_layers.h"

namespace mqttscope {

KeptCopy::KeptCopy(FrameKeeper& keeper, const Frame& original)
    : Frame(original), keeper_(keeper), bytes_(data.begin(), data.end()) {
  if (!comment.empty()) append(bytes_, as_bytes(comment));
  comment = as_text(after(bytes_, data.size()));
  data = head(bytes_, data.size());
  entry_ = keeper_.copies_.emplace_hint(keeper_.copies_.end(), number, this);
  keeper_.kept_bytes_ += cost();
}

KeptCopy::KeptCopy(KeptFrame bare, const FrameLayers& original)
    : Frame(*bare),
      keeper_(bare->keeper_),
      bytes_(original.decrypted.begin(), original.decrypted.end()),
      bare_(std::move(bare)) {
  append(bytes_, original.unmasked);
  layers_ = {head(bytes_, original.decrypted.size()), after(bytes_, original.decrypted.size())};
  layers = &layers_;
  keeper_.kept_bytes_ += cost();
}

KeptCopy::~KeptCopy() {
  keeper_.kept_bytes_ -= cost();
  if (!bare_) keeper_.copies_.erase(entry_);
  if (keeper_.last_layered_ == this) keeper_.last_layered_ = nullptr;
}

// With the entries that refer to a copy, so that a flood of tiny frames meets the caps too.
std::size_t KeptCopy::cost() const { return bytes_.size() + (bare_ ? 1 : 3) * sizeof(KeptCopy); }

KeptFrame FrameKeeper::keep_with_layers(const Frame& frame) {
  // The rest of an event is put back after each fault in it.
  if (last_layered_ != &frame) {
    Frame bare = frame;
    bare.layers = nullptr;
    last_layered_ = new KeptCopy(keep(bare), *frame.layers);
  }
  return KeptFrame(last_layered_);
}

KeptFrame FrameKeeper::keep(const Frame& frame) {
  if (frame.layers != nullptr) return keep_with_layers(frame);
  const bool is_newest = copies_.empty() || copies_.rbegin()->first < frame.number;
  const auto known = is_newest ? copies_.end() : copies_.find(frame.number);
  return KeptFrame(known != copies_.end() ? known->second : new KeptCopy(*this, frame));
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
