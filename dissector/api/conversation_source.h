// The chunks of a conversation as the frames of one TCP connection, so that they take the same pass as a capture.
#pragma once

#include "capture/tcp/stream.h"
#include "dissector/api/mqttscope.h"

namespace mqttscope::api {

class ConversationSource final : public FrameSource {
 public:
  static constexpr std::uint16_t server_port = 1883;

  explicit ConversationSource(const std::vector<Chunk>& chunks) : chunks_(chunks) {}

  ReadStatus next(Frame& frame) override;
  /// Both count from 1.
  std::uint64_t chunk_of(std::uint64_t frame) const;

 private:
  void build(Side sender, std::uint8_t flags, Bytes payload);

  const std::vector<Chunk>& chunks_;
  std::vector<std::uint64_t> first_frames_;  ///< Of each chunk so far.
  std::size_t chunk_ = 0;
  std::size_t sent_ = 0;  ///< Of that chunk.
  std::uint64_t frames_ = 0;
  Pair<Side, std::uint32_t> sequence_{{1'000'000, 2'000'000}};
  ByteBuffer data_;
};

}  // namespace mqttscope::api
