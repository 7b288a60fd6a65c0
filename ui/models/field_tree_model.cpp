#include "ui/models/field_tree_model.h"

#include <algorithm>

#include "capture/kept_frame.h"
#include "dissector/fields/node_text.h"
#include "dissector/fields/row_tree.h"
#include "dissector/index/row_reader.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/roles.h"

namespace mqttscope::ui {
namespace {

std::optional<Severity> severity_of(const Node& node) {
  if (node.field == Field::finding) return static_cast<Severity>(node.number);
  if (node.failed) return Severity::error;
  return std::nullopt;
}

}  // namespace

FieldTreeModel::FieldTreeModel(const Document& document, QObject* parent)
    : QAbstractItemModel(parent), document_(document) {
  connect(&document, &Document::replaced, this, &FieldTreeModel::restart);
  connect(&document, &Document::advanced, this, &FieldTreeModel::refreshIfOutdated);
  restart();
}

FieldTreeModel::~FieldTreeModel() = default;

void FieldTreeModel::showRow(std::optional<std::size_t> index_row) {
  beginResetModel();
  row_ = index_row ? reader_->read(*index_row) : nullptr;
  tree_.clear();
  if (row_ != nullptr) build_tree(*row_, tree_);
  linkNodes();
  endResetModel();
}

Bytes FieldTreeModel::bytes(Source source) const { return row_ != nullptr ? bytes_of(*row_, source) : Bytes(); }

ByteRange FieldTreeModel::packetInFrame() const {
  const Bytes packet = bytes(Source::packet);
  const std::optional<std::size_t> offset = offset_within(packet, bytes(Source::frame));
  return offset ? ByteRange{*offset, packet.size()} : ByteRange();
}

ByteRange FieldTreeModel::rangeOf(const QModelIndex& field, Source source) const {
  return field.isValid() ? rangeOf(node(field), source) : ByteRange();
}

ByteRange FieldTreeModel::rangeOf(const Node& node, Source source) const {
  if (node.source == source) return {node.offset, node.length};
  const ByteRange packet = packetInFrame();
  if (node.source == Source::packet && !packet.empty()) return {packet.offset + node.offset, node.length};
  return {};
}

QModelIndex FieldTreeModel::fieldAt(Source source, std::size_t offset) const {
  const ByteRange packet = packetInFrame();
  const bool in_packet = source == Source::frame && packet.contains(offset);
  return indexOf(in_packet ? tree_.node_at(Source::packet, offset - packet.offset) : tree_.node_at(source, offset));
}

std::vector<ByteFault> FieldTreeModel::faults(Source source) const {
  std::vector<ByteFault> faults;
  for (const Node& node : tree_.nodes()) {
    const std::optional<Severity> severity = severity_of(node);
    if (!severity || *severity == Severity::note) continue;
    if (const ByteRange range = rangeOf(node, source); !range.empty()) faults.push_back({range, *severity});
  }
  std::ranges::sort(faults, {}, &ByteFault::severity);
  return faults;
}

QModelIndex FieldTreeModel::index(int row, int column, const QModelIndex& parent) const {
  return hasIndex(row, column, parent) ? indexOf(childrenOf(parent)[static_cast<std::size_t>(row)]) : QModelIndex();
}

QModelIndex FieldTreeModel::parent(const QModelIndex& child) const {
  return child.isValid() ? indexOf(links_[child.internalId()].parent) : QModelIndex();
}

int FieldTreeModel::rowCount(const QModelIndex& parent) const { return static_cast<int>(childrenOf(parent).size()); }

int FieldTreeModel::columnCount(const QModelIndex& /*parent*/) const { return 1; }

QVariant FieldTreeModel::data(const QModelIndex& field, int role) const {
  if (!field.isValid()) return {};
  switch (role) {
    case Qt::DisplayRole: return to_qt(node_line(tree_, field.internalId()));
    case Qt::ToolTipRole:
      return plain_tooltip(
          to_qt(node_line(tree_, field.internalId()).append("\n").append(info_of(node(field).field).name)));
    case severity_role: {
      const std::optional<Severity> severity = severity_of(node(field));
      return severity ? static_cast<int>(*severity) : QVariant();
    }
    case sign_role: return node(field).field == Field::finding || node(field).field == Field::malformed;
    default: return {};
  }
}

void FieldTreeModel::restart() {
  showRow(std::nullopt);
  const std::shared_ptr<const Index> rows = document_.index();
  reader_ = rows ? std::make_unique<RowReader>(rows) : nullptr;
}

void FieldTreeModel::refreshIfOutdated() {
  if (row_ == nullptr) return;
  const Index& rows = reader_->index();
  const bool answered = !row_->response && rows.entry(row_->number).response < rows.size();
  if (answered || rows.findings_of(row_->number).size() != row_->findings.size()) showRow(row_->number);
}

void FieldTreeModel::linkNodes() {
  links_.assign(tree_.size(), {});
  roots_.clear();
  std::vector<std::size_t> ancestors;
  for (std::size_t number = 0; number < tree_.size();) {
    if (tree_[number].hidden) {
      number = tree_.end_of(number);
      continue;
    }
    while (!ancestors.empty() && tree_[ancestors.back()].depth >= tree_[number].depth) ancestors.pop_back();
    std::vector<std::size_t>& siblings = ancestors.empty() ? roots_ : links_[ancestors.back()].children;
    links_[number].parent = ancestors.empty() ? Tree::no_node : ancestors.back();
    links_[number].row = static_cast<int>(siblings.size());
    siblings.push_back(number);
    ancestors.push_back(number++);
  }
}

QModelIndex FieldTreeModel::indexOf(std::size_t node) const {
  if (node == Tree::no_node || links_[node].row < 0) return {};
  return createIndex(links_[node].row, 0, static_cast<quintptr>(node));
}

const std::vector<std::size_t>& FieldTreeModel::childrenOf(const QModelIndex& parent) const {
  return parent.isValid() ? links_[parent.internalId()].children : roots_;
}

}  // namespace mqttscope::ui
