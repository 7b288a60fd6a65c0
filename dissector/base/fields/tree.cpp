#include "dissector/base/fields/tree.h"

#include <algorithm>

namespace mqttscope {

void Tree::adopt(std::size_t parent, std::size_t first) {
  const std::size_t place = std::min(end_of(parent), first);
  const int shift = nodes_[parent].depth + 1 - nodes_[first].depth;
  for (std::size_t index = first; index < nodes_.size(); ++index) {
    nodes_[index].depth = static_cast<std::uint8_t>(nodes_[index].depth + shift);
  }
  const auto at = [&](std::size_t index) { return nodes_.begin() + static_cast<std::ptrdiff_t>(index); };
  std::rotate(at(place), at(first), nodes_.end());
}

void Tree::stop_payload_at(Limit limit) {
  payload_limit_ = limit;
  std::size_t index = nodes_.size();
  while (index > 0 && nodes_[index - 1].label == nullptr) --index;
  if (index-- == 0) return;
  for (; index != no_node && nodes_[index].label != nullptr; index = parent_of(index)) {
    nodes_[index].label->unfinished = nodes_[index].is_container();
  }
}

std::size_t Tree::end_of(std::size_t index) const {
  std::size_t end = index + 1;
  while (end < nodes_.size() && nodes_[end].depth > nodes_[index].depth) ++end;
  return end;
}

std::size_t Tree::parent_of(std::size_t index) const {
  for (std::size_t before = index; before-- > 0;) {
    if (nodes_[before].depth < nodes_[index].depth) return before;
  }
  return no_node;
}

std::size_t Tree::find(Field field, std::size_t start) const {
  for (std::size_t index = start; index < nodes_.size(); ++index) {
    if (nodes_[index].field == field) return index;
  }
  return no_node;
}

std::size_t Tree::node_at(Source source, std::size_t offset) const {
  std::size_t best = no_node;
  for (std::size_t index = 0; index < nodes_.size(); ++index) {
    const Node& node = nodes_[index];
    const bool covers = node.source == source && offset >= node.offset && offset - node.offset < node.length;
    if (!covers || node.hidden || node.field == Field::finding || node.field == Field::malformed) continue;
    if (best == no_node || node.length < nodes_[best].length ||
        (node.length == nodes_[best].length && node.depth > nodes_[best].depth && !node.masked)) {
      best = index;
    }
  }
  return best;
}

}  // namespace mqttscope
