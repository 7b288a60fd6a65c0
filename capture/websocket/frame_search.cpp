#include "capture/websocket/frame_search.h"

#include "capture/websocket/http_head.h"

namespace mqttscope {
namespace {

constexpr std::size_t longest_chain = 16;
constexpr std::size_t payload_to_weigh = 512;

/// Frames that follow one another.
struct Chain {
  WebSocketHeader first;
  bool sound = false;     ///< No header contradicts it.
  bool exact = false;     ///< It ends where the bytes do, or is as long as any that is followed.
  std::size_t whole = 0;  ///< Frames with a payload.
  std::size_t packet_size = 0;
};

bool starts_binary_message(std::uint8_t byte) { return (byte & 0x3f) == 0x02; }

bool has_shortest_length(const WebSocketHeader& header) {
  const std::size_t size = header.size - (header.masked ? header.mask.size() : 0);
  return size == 2 || header.length > (size == 4 ? 125U : 65535U);
}

Chain follow(Bytes bytes, const WebSocketListener& listener) {
  Chain chain{parse_websocket_header(bytes)};
  if (chain.first.status != WebSocketHeader::Status::complete || chain.first.opcode == Opcode::continuation)
    return chain;
  std::array<std::uint8_t, payload_to_weigh> payload;
  std::size_t filled = 0;
  bool in_message = false;
  chain.exact = true;
  for (std::size_t count = 0; count < longest_chain && !bytes.empty(); ++count) {
    const WebSocketHeader header = parse_websocket_header(bytes);
    chain.exact = header.status == WebSocketHeader::Status::complete && header.size + header.length <= bytes.size();
    if (header.status == WebSocketHeader::Status::incomplete) break;
    if (header.status == WebSocketHeader::Status::invalid || header.masked != chain.first.masked ||
        !has_shortest_length(header))
      return {};
    if (!header.is_control()) {
      if (in_message != (header.opcode == Opcode::continuation)) return {};
      in_message = !header.final;
      const Bytes part = head(head(after(bytes, header.size), header.length), payload.size() - filled);
      std::copy(part.begin(), part.end(), payload.data() + filled);
      apply_mask({payload.data() + filled, part.size()}, header.mask, 0);
      filled += part.size();
      if (chain.exact && header.length > 0) ++chain.whole;
    }
    bytes = after(bytes, header.size + header.length);
  }
  chain.sound = true;
  if (filled > 0 && !chain.first.compressed)
    chain.packet_size = listener.credible_packet_size({payload.data(), filled});
  return chain;
}

/// One frame for each packet is the habit of most senders, and two lengths seldom agree by chance.
bool holds_one_packet(const Chain& chain) { return chain.packet_size > 0 && chain.packet_size == chain.first.length; }

}  // namespace

std::optional<std::size_t> find_websocket_frame(Bytes bytes, std::size_t segment_start, std::optional<bool> masked,
                                                const WebSocketListener& listener) {
  for (std::size_t offset = 0; offset < bytes.size(); ++offset) {
    const bool aligned = offset == segment_start;
    if (!aligned && !starts_binary_message(bytes[offset])) continue;
    const Chain chain = follow(bytes.subspan(offset), listener);
    if (!chain.sound || masked.value_or(chain.first.masked) != chain.first.masked) continue;
    if (holds_one_packet(chain) || (chain.exact && chain.whole >= 4)) return offset;
    if (aligned && (chain.packet_size > 0 || (chain.exact && chain.first.final && chain.first.opcode != Opcode::text)))
      return offset;
  }
  return std::nullopt;
}

bool WebSocketProbe::shows_websocket(Bytes segment, const WebSocketListener& listener) {
  constexpr std::uint8_t segments_to_search = 32;
  constexpr std::size_t frames_to_convince = 3;
  if (segment.empty()) return false;
  if (may_start_http_head(segment) && parse_http_head(head(segment, 16 * kib)).upgrades_to_websocket) return true;

  // A short unmasked frame has the very header of an MQTT SUBSCRIBE, which gets the benefit of the doubt.
  const auto is_plain = [&](Bytes bytes) { return listener.credible_packet_size(bytes) > 0; };
  const Chain chain = starts_binary_message(segment[0]) ? follow(segment, listener) : Chain();
  if (chain.sound && !is_plain(segment)) {
    if (holds_one_packet(chain) || (chain.packet_size > 0 && (chain.exact || chain.packet_size > 4))) return true;
    whole_frames_ = chain.exact && chain.first.final ? static_cast<std::uint8_t>(whole_frames_ + chain.whole) : 0;
    if (whole_frames_ >= frames_to_convince) return true;
  } else {
    whole_frames_ = 0;
  }

  if (searched_ == segments_to_search) return false;
  ++searched_;
  const std::string_view text = as_text(segment);
  for (std::size_t at = text.find('\x82', 1); at != std::string_view::npos; at = text.find('\x82', at + 1)) {
    const Chain inner = follow(segment.subspan(at), listener);
    // Two bytes before a plain packet can pass for a short header.
    const bool telling = inner.whole >= 2 || (inner.first.size > 2 && inner.packet_size > 4);
    if (holds_one_packet(inner) && telling && !is_plain(segment)) return true;
  }
  return false;
}

}  // namespace mqttscope
