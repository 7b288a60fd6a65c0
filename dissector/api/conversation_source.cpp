#include "dissector/api/conversation_source.h"

#include <algorithm>

namespace mqttscope::api {
namespace {

constexpr std::uint8_t syn_flag = 0x02;
constexpr std::uint8_t ack_flag = 0x10;
constexpr std::size_t ip_and_tcp_size = 40;
constexpr std::size_t largest_segment = 16 * kib;
constexpr std::uint16_t client_port = 49152;

}  // namespace

ReadStatus ConversationSource::next(Frame& frame) {
  for (; chunk_ < chunks_.size() && sent_ == chunks_[chunk_].bytes.size(); ++chunk_, sent_ = 0) {
    if (sent_ == 0) first_frames_.push_back(frames_ + 1);
  }
  if (chunk_ == chunks_.size()) return ReadStatus::end;
  const Chunk& chunk = chunks_[chunk_];
  if (++frames_ == 1) {
    build(Side::client, syn_flag, {});
  } else if (frames_ == 2) {
    build(Side::server, syn_flag | ack_flag, {});
  } else if (frames_ == 3) {
    build(Side::client, ack_flag, {});
  } else {
    if (sent_ == 0) first_frames_.push_back(frames_);
    const Bytes payload = head(after(Bytes(chunk.bytes), sent_), largest_segment);
    build(chunk.sender, ack_flag, payload);
    sent_ += payload.size();
  }
  frame = Frame();
  frame.number = frames_;
  frame.time = std::clamp<Nanos>(chunk.time.count(), 0, latest_time);
  frame.data = data_;
  frame.wire_length = static_cast<std::uint32_t>(data_.size());
  frame.link = LinkType::ipv4;
  return ReadStatus::ready;
}

std::uint64_t ConversationSource::chunk_of(std::uint64_t frame) const {
  return static_cast<std::uint64_t>(std::upper_bound(first_frames_.begin(), first_frames_.end(), frame) -
                                    first_frames_.begin());
}

void ConversationSource::build(Side sender, std::uint8_t flags, Bytes payload) {
  const auto put = [this](std::size_t value, int size) {
    while (size-- > 0) data_.push_back(static_cast<std::uint8_t>(value >> (8 * size)));
  };
  const bool from_client = sender == Side::client;
  data_.clear();
  put(0x4500, 2);  // IPv4, with no options.
  put(ip_and_tcp_size + payload.size(), 2);
  put(0x4000, 4);      // Not a fragment.
  put(0x40060000, 4);  // TCP. Checksums are not looked at.
  put(from_client ? 0x7f000002 : 0x7f000001, 4);
  put(from_client ? 0x7f000001 : 0x7f000002, 4);
  put(from_client ? client_port : server_port, 2);
  put(from_client ? server_port : client_port, 2);
  put(sequence_[sender], 4);
  put((flags & ack_flag) != 0 ? sequence_[from_client ? Side::server : Side::client] : 0, 4);
  put(0x5000U | flags, 2);
  put(0xffff, 2);  // The window.
  put(0, 4);
  append(data_, payload);
  sequence_[sender] += (flags & syn_flag) != 0 ? 1 : static_cast<std::uint32_t>(payload.size());
}

}  // namespace mqttscope::api
