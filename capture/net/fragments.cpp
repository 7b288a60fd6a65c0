#include "capture/net/fragments.h"

#include <algorithm>
#include <cstdlib>

namespace mqttscope {
namespace {

constexpr std::size_t max_cost = 16 * mib;
constexpr std::size_t cost_of_a_piece = 256;

}  // namespace

std::optional<Datagram> FragmentTable::add(const Fragment& fragment, Nanos time) {
  while (!by_age_.empty() && (cost_ > max_cost || std::abs(time - by_age_.front().started) > fragment_lifetime)) {
    forget(by_age_.begin());
  }
  const auto entry = entry_for(fragment, time);
  const std::size_t length = fragment.data.size() + fragment.missing;
  const auto [piece, is_new] = entry->pieces.try_emplace(fragment.offset);
  if (!is_new) return std::nullopt;

  piece->second = {ByteBuffer(fragment.data.begin(), fragment.data.end()), length};
  entry->received += length;
  entry->cost += fragment.data.size() + cost_of_a_piece;
  cost_ += fragment.data.size() + cost_of_a_piece;
  if (fragment.offset == 0) entry->protocol = fragment.protocol;
  if (fragment.last) entry->length = fragment.offset + length;

  std::optional<Datagram> datagram = assemble(*entry);
  if (datagram) forget(entry);
  return datagram;
}

FragmentTable::Entry FragmentTable::entry_for(const Fragment& fragment, Nanos time) {
  const Key key{fragment.source.high(), fragment.source.low(), fragment.destination.high(), fragment.destination.low(),
                fragment.id};
  if (const auto known = by_key_.find(key); known != by_key_.end()) {
    const auto& pieces = known->second->pieces;
    const auto same_place = pieces.find(fragment.offset);
    if (same_place == pieces.end() || as_text(same_place->second.data) == as_text(fragment.data)) return known->second;
    // Other bytes in the same place: the id is in use again, and the old pieces must not mix with the new.
    forget(known->second);
  }
  const auto entry = by_age_.emplace(by_age_.end());
  entry->key = key;
  entry->started = time;
  by_key_.emplace(key, entry);
  return entry;
}

void FragmentTable::forget(Entry entry) {
  cost_ -= entry->cost;
  by_key_.erase(entry->key);
  by_age_.erase(entry);
}

std::optional<Datagram> FragmentTable::assemble(const Pending& pending) {
  if (!pending.length || pending.received < *pending.length) return std::nullopt;
  std::size_t covered = 0;
  for (const auto& [offset, piece] : pending.pieces) {
    if (offset > covered) return std::nullopt;
    covered = std::max(covered, offset + piece.length);
  }
  Datagram datagram;
  for (const auto& [offset, piece] : pending.pieces) {
    if (offset <= datagram.data.size()) append(datagram.data, after(piece.data, datagram.data.size() - offset));
  }
  datagram.data.resize(std::min(datagram.data.size(), *pending.length));
  datagram.missing = *pending.length - datagram.data.size();
  datagram.protocol = pending.protocol;
  return datagram;
}

}  // namespace mqttscope
