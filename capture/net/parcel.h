// A frame, or a datagram that remembers its fragments, in a form that can be changed and written back to frames.
#pragma once

#include <functional>

#include "capture/net/fragments.h"
#include "capture/net/frame_decoder.h"

namespace mqttscope {

struct Parcel {
  /// The payload of the part's last layer belongs at `offset` of this parcel's data.
  struct Part {
    std::shared_ptr<Parcel> parcel;
    std::size_t offset = 0;
  };
  using FrameVisitor = std::function<void(const Parcel&)>;

  explicit Parcel(const Frame& frame);

  /// What was captured of a layer's payload.
  std::span<std::uint8_t> payload_of(const Layer& layer);
  /// Zeroes all but the headers: payloads, padding and trailers.
  void keep_only_headers();
  /// Fixes the checksums, and makes each fragment hold its headers and its share of the new bytes, and nothing else.
  void write_back();
  void for_each_frame(const FrameVisitor& visit) const;

  std::uint64_t frame_number = 0;
  Nanos time = 0;
  ByteBuffer data;  ///< A datagram has a bare IP header put before it.
  std::vector<Layer> layers;
  std::vector<Part> parts;  ///< Empty for a frame.
};

/// Joins fragments as the frame decoder does, and keeps every copy of them.
class ParcelJoiner {
 public:
  /// Gives the innermost datagram that the frame completes, or null.
  std::shared_ptr<Parcel> add(const Frame& frame);

 private:
  std::shared_ptr<Parcel> join(const std::shared_ptr<Parcel>& parcel, const Fragment& fragment);
  void forget_old(Nanos now);

  FragmentTable table_;
  std::map<std::string, std::vector<Parcel::Part>> waiting_;
  std::vector<Layer> layers_;
  std::size_t added_since_sweep_ = 0;
};

}  // namespace mqttscope
