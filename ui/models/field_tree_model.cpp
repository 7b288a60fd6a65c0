#include "ui/models/field_tree_model.h"

#include "dissector/query/index/index.h"
#include "dissector/query/tree/node_text.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/roles.h"

namespace mqttscope::ui {
namespace {

/// Up to here a row takes a few milliseconds at worst, and showing it at once avoids a flicker.
constexpr std::size_t largest_read_at_once = 32 * kib;

}  // namespace

FieldTreeModel::FieldTreeModel(const Document& document, QObject* parent)
    : QAbstractItemModel(parent), document_(document) {
  connect(&document, &Document::replaced, this, [this] { showRow(std::nullopt); });
  connect(&document, &Document::advanced, this, &FieldTreeModel::refreshIfOutdated);
  connect(&document, &Document::payloadsChanged, this, [this] {
    if (details_ && details_->row() != nullptr) showRow(details_->row()->number);
  });
}

void FieldTreeModel::showRow(std::optional<std::size_t> index_row) {
  worker_.cancel();
  const std::shared_ptr<const Index> rows = document_.index();
  if (!index_row || !rows || *index_row >= rows->size()) return show(nullptr);
  if (rows->entry(*index_row).length <= largest_read_at_once) {
    return show(std::make_shared<PacketDetails>(rows, *index_row));
  }
  worker_.start([this, rows, row = *index_row](const Worker::Job& job) {
    const auto details = job.cancelled() ? nullptr : std::make_shared<PacketDetails>(rows, row);
    job.finish([this, details] { show(details); });
  });
  show(nullptr);
}

void FieldTreeModel::show(std::shared_ptr<const PacketDetails> details) {
  beginResetModel();
  details_ = std::move(details);
  endResetModel();
}

void FieldTreeModel::refreshIfOutdated() {
  const Row* row = details_ ? details_->row() : nullptr;
  const std::shared_ptr<const Index> rows = document_.index();
  if (row == nullptr || !rows) return;
  const bool answered = !row->response && rows->entry(row->number).response < rows->size();
  if (answered || rows->findings_of(row->number).size() != row->findings.size()) showRow(row->number);
}

QModelIndex FieldTreeModel::indexOf(std::size_t item, int column) const {
  if (!details_ || details_->item(item).row < 0) return {};
  return createIndex(details_->item(item).row, column, static_cast<quintptr>(item));
}

QString FieldTreeModel::rangeText(ByteRange range) {
  if (range.empty()) return {};
  return range.length == 1 ? QString::number(range.offset) : tr("%1\u2013%2").arg(range.offset).arg(range.end() - 1);
}

QModelIndex FieldTreeModel::index(int row, int column, const QModelIndex& parent) const {
  if (!hasIndex(row, column, parent)) return {};
  return indexOf(details_->item(itemOf(parent)).children[static_cast<std::size_t>(row)], column);
}

QModelIndex FieldTreeModel::parent(const QModelIndex& child) const {
  return child.isValid() ? indexOf(details_->item(itemOf(child)).parent) : QModelIndex();
}

int FieldTreeModel::rowCount(const QModelIndex& parent) const {
  return details_ && parent.column() <= 0 ? static_cast<int>(details_->item(itemOf(parent)).children.size()) : 0;
}

int FieldTreeModel::columnCount(const QModelIndex& /*parent*/) const { return column_count; }

QVariant FieldTreeModel::data(const QModelIndex& field, int role) const {
  if (!field.isValid()) return {};
  const Node* shown = node(field);
  switch (role) {
    case Qt::DisplayRole: return field.column() == place ? placeOf(itemOf(field)) : lineOf(itemOf(field));
    case Qt::ToolTipRole: return plain_tooltip(tooltipOf(itemOf(field)));
    case severity_role: {
      const std::optional<Severity> severity = shown != nullptr ? severity_of(*shown) : std::nullopt;
      return severity ? static_cast<int>(*severity) : QVariant();
    }
    case sign_role: return field.column() == description && shown != nullptr && is_remark(*shown);
    default: return {};
  }
}

QVariant FieldTreeModel::headerData(int section, Qt::Orientation orientation, int role) const {
  if (orientation != Qt::Horizontal || role != Qt::DisplayRole) return {};
  return section == place ? tr("Bytes") : tr("Field");
}

QString FieldTreeModel::lineOf(std::size_t item) const {
  const Node* shown = details_->node(item);
  if (shown == nullptr) {
    const PacketDetails::Item& fold = details_->item(item);
    return tr("Entries %1 to %2").arg(grouped(fold.folded + 1), grouped(fold.folded + fold.children.size()));
  }
  const std::optional<Rule> rule =
      shown->field == Field::finding_rule ? find_rule(as_text(shown->value)) : std::nullopt;
  if (rule) return tr("Rule %1: %2").arg(to_qt(info_of(*rule).id), to_qt(info_of(*rule).requirement));
  return to_qt(node_line(details_->tree(), item));
}

QString FieldTreeModel::placeOf(std::size_t item) const {
  // The innermost layer that has the field is the one that its offsets count in.
  for (auto layer = details_->layers().rbegin(); layer != details_->layers().rend(); ++layer) {
    if (const ByteRange range = details_->rangeOf(item, *layer); !range.empty()) return rangeText(range);
  }
  return {};
}

QString FieldTreeModel::tooltipOf(std::size_t item) const {
  QStringList lines{lineOf(item)};
  if (details_->node(item) != nullptr)
    lines << tr("In a filter: %1").arg(to_qt(FieldPath::of(details_->tree(), item).name()));
  if (details_->linkOf(item)) lines << tr("Click, or press Enter, to go there");
  return lines.join(u'\n');
}

}  // namespace mqttscope::ui
