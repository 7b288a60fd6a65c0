#include "ui/models/docks/outline_model.h"

namespace mqttscope::ui {
namespace {

/// A selected or expanded node that new siblings push off its page is followed this far.
constexpr std::uint32_t farthest_followed = 10 * OutlineModel::page_size;

}  // namespace

void Outline::arrange(const std::function<bool(std::uint32_t, std::uint32_t)>& before) {
  for (const Link& link : links) {
    if (link.parent != hidden) ++links[link.parent].count;
  }
  std::uint32_t total = 0;
  for (Link& link : links) {
    link.first = total;
    total += std::exchange(link.count, 0);
  }
  children.resize(total);
  for (std::uint32_t node = 1; node < links.size(); ++node) {
    if (links[node].parent == hidden) continue;
    Link& parent = links[links[node].parent];
    children[parent.first + parent.count++] = node;
  }
  for (const Link& link : links) {
    const auto first = children.begin() + link.first;
    if (link.count > 1) std::stable_sort(first, first + link.count, before);
    for (std::uint32_t place = 0; place < link.count; ++place) links[first[place]].place = place;
  }
}

std::uint32_t OutlineModel::shown(std::uint32_t node) const {
  return std::min(outline_->links[node].count, limits_.value(node, page_size));
}

int OutlineModel::lines(std::uint32_t node) const {
  return static_cast<int>(shown(node)) + (unshown(node) > 0 || outline_->links[node].partial ? 1 : 0);
}

std::optional<std::uint32_t> OutlineModel::nodeAt(const QModelIndex& index) const {
  if (!index.isValid()) return 0;
  const auto place = static_cast<std::uint32_t>(index.row());
  if (place >= shown(parentNode(index))) return std::nullopt;
  return outline_->children[outline_->links[parentNode(index)].first + place];
}

QModelIndex OutlineModel::index(int row, int column, const QModelIndex& parent) const {
  return hasIndex(row, column, parent) ? createIndex(row, column, quintptr{*nodeAt(parent)}) : QModelIndex();
}

QModelIndex OutlineModel::parent(const QModelIndex& child) const {
  if (!child.isValid() || parentNode(child) == 0) return {};
  const Outline::Link& link = outline_->links[parentNode(child)];
  return createIndex(static_cast<int>(link.place), 0, quintptr{link.parent});
}

int OutlineModel::rowCount(const QModelIndex& parent) const {
  const std::optional<std::uint32_t> node = nodeAt(parent);
  return node && parent.column() <= 0 ? lines(*node) : 0;
}

bool OutlineModel::showMore(const QModelIndex& line) {
  if (nodeAt(line) || unshown(parentNode(line)) == 0) return false;
  const std::uint32_t node = parentNode(line);
  // The line becomes the first of the new page, so the keyboard goes on from there.
  Q_EMIT layoutAboutToBeChanged();
  limits_.insert(node, shown(node) + page_size);
  Q_EMIT layoutChanged();
  return true;
}

bool OutlineModel::reach(std::uint32_t node) {
  if (node == 0) return true;
  if (node >= outline_->links.size()) return false;
  const Outline::Link& link = outline_->links[node];
  if (link.parent == Outline::hidden || !reach(link.parent)) return false;
  if (link.place < shown(link.parent)) return true;
  if (link.place >= farthest_followed) return false;
  limits_.insert(link.parent, link.place + 1);
  return true;
}

void OutlineModel::replaceOutline(std::shared_ptr<const Outline> outline, const std::function<void()>& swap_data) {
  Q_EMIT layoutAboutToBeChanged();
  const QModelIndexList before = persistentIndexList();
  std::vector<std::optional<std::uint32_t>> nodes;
  for (const QModelIndex& index : before) nodes.push_back(nodeAt(index));
  outline_ = std::move(outline);
  swap_data();
  // This can lengthen pages, which moves their last lines.
  for (const std::optional<std::uint32_t>& node : nodes) reach(node.value_or(0));

  QModelIndexList after(before.size());
  for (qsizetype at = 0; at < before.size(); ++at) {
    const std::optional<std::uint32_t> node = nodes[static_cast<std::size_t>(at)];
    const std::uint32_t parent = parentNode(before[at]);
    if (!before[at].isValid() || !reach(node.value_or(parent))) continue;
    const auto row = static_cast<int>(node ? outline_->links[*node].place : shown(parent));
    if (row < lines(parent)) after[at] = createIndex(row, before[at].column(), quintptr{parent});
  }
  changePersistentIndexList(before, after);
  Q_EMIT layoutChanged();
}

void OutlineModel::clearOutline() {
  outline_ = std::make_shared<Outline>();
  limits_.clear();
}

}  // namespace mqttscope::ui
