#include "capture/tcp/backlog.h"

#include "capture/prefetch.h"

namespace mqttscope {

void Backlog::add(Piece piece) {
  if (piece.length == 0) {
    insert(std::move(piece));
    return;
  }
  auto neighbour = pieces_.upper_bound(piece.offset);
  while (neighbour != pieces_.begin() && (--neighbour)->second.length == 0) {
  }
  for (; neighbour != pieces_.end() && neighbour->first < piece.end(); ++neighbour) {
    const Piece& earlier = neighbour->second;
    if (earlier.length == 0 || earlier.end() <= piece.offset) continue;
    if (earlier.offset > piece.offset) {
      Piece before = piece;
      before.length = earlier.offset - piece.offset;
      insert(std::move(before));
    }
    if (earlier.end() >= piece.end()) return;
    piece.start_at(earlier.end());
  }
  insert(std::move(piece));
}

void Backlog::insert(Piece piece) {
  bytes_ += static_cast<std::size_t>(piece.length);
  pieces_.emplace_hint(pieces_.end(), piece.offset, std::move(piece));
}

Piece Backlog::pop() {
  Piece piece = std::move(pieces_.begin()->second);
  pieces_.erase(pieces_.begin());
  if (!pieces_.empty()) prefetch(*front().frame);
  bytes_ -= static_cast<std::size_t>(piece.length);
  return piece;
}

}  // namespace mqttscope
