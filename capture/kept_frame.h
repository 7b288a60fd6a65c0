// Copies of frames whose bytes are held back, and the number of the oldest such frame.
#pragma once

#include <memory>
#include <optional>

#include "capture/counted.h"
#include "capture/frame.h"
#include "capture/frame_register.h"

namespace mqttscope {

class FrameKeeper;

/// A frame with its bytes behind it, in one allocation: the data and the comment, or else the layers.
class KeptCopy final : public Frame {
 public:
  KeptCopy(const KeptCopy&) = delete;
  KeptCopy& operator=(const KeptCopy&) = delete;
  ~KeptCopy();

 private:
  friend FrameKeeper;
  friend Counted<KeptCopy>;
  enum class Room : std::size_t {};

  static void* operator new(std::size_t size, Room room) {
    return ::operator new(size + static_cast<std::size_t>(room));
  }
  static void operator delete(void* memory, Room /*room*/) { ::operator delete(memory); }
  static void operator delete(void* memory) { ::operator delete(memory); }

  KeptCopy(FrameKeeper& keeper, const Frame& original);
  /// One frame can deliver several events, each with layers of its own. They share the copy of the frame itself.
  KeptCopy(Counted<KeptCopy> bare, const FrameLayers& original);
  Bytes store(Bytes bytes);
  std::size_t cost() const;

  std::size_t references = 0;
  FrameKeeper& keeper_;
  std::size_t stored_ = 0;
  FrameLayers layers_;
  Counted<KeptCopy> bare_;
};
using KeptFrame = Counted<KeptCopy>;

/// Must outlive the frames that it keeps.
class FrameKeeper {
 public:
  KeptFrame keep(const Frame& frame);

  /// The oldest kept frame after the given one. What later frames hold must wait for it, to come out in order.
  std::optional<std::uint64_t> oldest_after(std::uint64_t number) const { return copies_.oldest_after(number); }
  std::size_t kept_bytes() const { return kept_bytes_; }

 private:
  friend KeptCopy;

  KeptFrame keep_with_layers(const Frame& frame);

  FrameRegister copies_;
  KeptCopy* last_layered_ = nullptr;
  std::size_t kept_bytes_ = 0;
};

/// Bytes that outlive their frame's turn: a view into the kept frame where they lie in it, and a copy otherwise.
class KeptBytes {
 public:
  KeptBytes() = default;
  KeptBytes(Bytes bytes, const Frame& original, const Frame& kept);

  Bytes view() const { return view_; }
  void drop_front(std::size_t count) { view_ = after(view_, count); }

 private:
  std::shared_ptr<const ByteBuffer> copy_;
  Bytes view_;
};

/// Where `part` starts in `whole`, if it is a view into it.
inline std::optional<std::size_t> offset_within(Bytes part, Bytes whole) {
  const auto offset = reinterpret_cast<std::uintptr_t>(part.data()) - reinterpret_cast<std::uintptr_t>(whole.data());
  if (offset > whole.size() || part.size() > whole.size() - offset) return std::nullopt;
  return offset;
}

}  // namespace mqttscope
