#include "capture/kept_frame.h"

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

KeptFrame FrameKeeper::keep(const Frame& frame) {
  std::weak_ptr<const Frame>& slot = copies_.try_emplace(copies_.end(), frame.number)->second;
  if (KeptFrame known = slot.lock()) return known;
  const auto copy = std::make_shared<Copy>(*this, frame);
  KeptFrame kept(copy, &copy->frame);
  slot = kept;
  return kept;
}

KeptBytes::KeptBytes(Bytes bytes, const Frame& original, const Frame& kept) {
  const auto offset = offset_within(bytes, original.data);
  if (offset && kept.data.size() == original.data.size()) {
    view_ = kept.data.subspan(*offset, bytes.size());
  } else if (!bytes.empty()) {
    copy_ = std::make_shared<const ByteBuffer>(bytes.begin(), bytes.end());
    view_ = *copy_;
  }
}

}  // namespace mqttscope
