#include "dissector/report/export/websocket_rewriter.h"

#include <algorithm>

#include "capture/websocket/http_head.h"

namespace mqttscope {
namespace {

bool is_harmless(const HttpField& field) {
  constexpr std::array names{"host",
                             "upgrade",
                             "connection",
                             "content-length",
                             "x-forwarded-for",
                             "sec-websocket-key",
                             "sec-websocket-accept",
                             "sec-websocket-version",
                             "sec-websocket-extensions"};
  return std::any_of(names.begin(), names.end(), [&](const char* name) { return field.is(name); });
}

/// Tokens travel in the path, the query, cookies, headers of any name, and even among the subprotocols.
ByteBuffer redacted_head(Bytes original) {
  ByteBuffer copy(original.begin(), original.end());
  const std::string_view text = as_text(original);
  const auto hide = [&](std::string_view part) {
    if (!part.empty()) std::fill_n(copy.begin() + (part.data() - text.data()), part.size(), '*');
  };
  const HttpHead http = parse_http_head(original);
  if (http.status == 0) {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    std::string_view target = as_text(after(as_bytes(line.substr(0, line.rfind(" HTTP/"))), line.find(' ') + 1));
    for (const std::string_view usual : {"/", "mqtt", "?"}) {
      if (target.starts_with(usual)) target.remove_prefix(usual.size());
    }
    hide(target);
  }
  for (const HttpField& field : http.fields) {
    if (field.is("sec-websocket-protocol")) {
      for (const std::string_view item : field.items()) {
        if (item != "mqtt" && item != "mqttv3.1") hide(item);
      }
    } else if (!is_harmless(field)) {
      hide(field.value);
      // A folded line is the rest of a value.
      const auto start = static_cast<std::size_t>(field.name.data() - text.data());
      if (field.value.empty() || text[start - 1] != '\n') hide(field.name);
    }
  }
  return copy;
}

}  // namespace

void WebSocketRewriter::on_piece(std::uint64_t stream, const WebSocketPiece& piece) {
  std::deque<Waiting>& queue = waiting_[stream][piece.direction];
  if (piece.kind == WebSocketPiece::Kind::http_head && queue.empty()) {
    // What follows in a proxy's tunnel need not be WebSocket, and then does not come by here.
    ++heads_;
    return clean_.allow({stream, piece.direction}, piece.offset, redacted_head(piece.bytes));
  }
  Waiting& waiting = queue.emplace_back(Waiting{piece, piece.bytes.size(), {}});
  waiting.piece.bytes = {};
  switch (piece.kind) {
    case WebSocketPiece::Kind::http_head:
      waiting.shown = redacted_head(piece.bytes);
      ++heads_;
      break;
    case WebSocketPiece::Kind::frame_header: append(waiting.shown, piece.bytes); break;
    case WebSocketPiece::Kind::compressed:
      // No deflate block starts so, while zeros under a mask could inflate to anything.
      waiting.shown.assign(waiting.size, 0xff);
      apply_mask(waiting.shown, piece.mask, piece.position);
      compressed_bytes_ += waiting.size;
      break;
    case WebSocketPiece::Kind::close:
      // The code stays, and the free text after it does not.
      append(waiting.shown, head(piece.bytes, 2));
      waiting.shown.resize(waiting.size, '*');
      apply_mask(waiting.shown, piece.mask, 0);
      break;
    case WebSocketPiece::Kind::payload: break;
  }
}

void WebSocketRewriter::allow(SegmentPlace place, std::uint64_t inner_offset, Bytes bytes) {
  if (bytes.empty()) return;
  const std::uint64_t inner_end = inner_offset + bytes.size();
  std::deque<Waiting>& queue = waiting_[place.stream][place.direction];
  for (; !queue.empty() && queue.front().piece.inner_offset < inner_end; queue.pop_front()) {
    const auto& [piece, size, shown] = queue.front();
    if (piece.kind != WebSocketPiece::Kind::payload) {
      clean_.allow(place, piece.offset, shown);
      continue;
    }
    const std::uint64_t from = std::max(inner_offset, piece.inner_offset);
    const std::uint64_t to = std::min(inner_end, piece.inner_offset + size);
    if (from >= to) continue;
    const Bytes part = head(after(bytes, from - inner_offset), to - from);
    ByteBuffer masked(part.begin(), part.end());
    apply_mask(masked, piece.mask, piece.position + from - piece.inner_offset);
    clean_.allow(place, piece.offset + from - piece.inner_offset, masked);
    // The next packet shares it.
    if (piece.inner_offset + size > inner_end) return;
  }
}

void WebSocketRewriter::finish() {
  for (const auto& [stream, queues] : waiting_) {
    for (const Direction direction : both_directions) {
      for (const Waiting& waiting : queues[direction])
        clean_.allow({stream, direction}, waiting.piece.offset, waiting.shown);
    }
  }
  waiting_.clear();
}

}  // namespace mqttscope
