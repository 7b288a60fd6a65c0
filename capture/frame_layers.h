// Copies of what the layers above TCP made of a frame, for whoever holds a frame beyond its turn.
#pragma once

#include "capture/frame.h"

namespace mqttscope {

/// The bytes that the frame's packets are views into, unless they span frames.
inline Bytes innermost_bytes(const Frame& frame) {
  if (frame.layers == nullptr) return frame.data;
  return frame.layers->unmasked.empty() ? frame.layers->decrypted : frame.layers->unmasked;
}

class LayersCopy {
 public:
  LayersCopy() = default;
  LayersCopy(const LayersCopy&) = delete;
  LayersCopy& operator=(const LayersCopy&) = delete;

  void assign(const FrameLayers& layers) {
    bytes_.assign(layers.decrypted.begin(), layers.decrypted.end());
    append(bytes_, layers.unmasked);
    layers_ = {head(bytes_, layers.decrypted.size()), after(bytes_, layers.decrypted.size())};
  }
  const FrameLayers& get() const { return layers_; }
  /// The decrypted bytes, and then the unmasked ones.
  Bytes bytes() const { return bytes_; }

 private:
  ByteBuffer bytes_;
  FrameLayers layers_;
};

}  // namespace mqttscope
