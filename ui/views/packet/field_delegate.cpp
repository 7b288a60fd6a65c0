#include "ui/views/packet/field_delegate.h"

#include <QPainter>
#include <QTreeView>

#include "dissector/query/tree/node_text.h"
#include "ui/models/field_tree_model.h"
#include "ui/models/plain_text.h"
#include "ui/models/roles.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int margin = 3;
constexpr int padding = 2;
constexpr int wrapped = Qt::TextWordWrap | Qt::TextWrapAnywhere;

/// Words stay whole, unless one of them is wider than the line.
int wrap_flags(const QFontMetrics& metrics, int width, const QString& text) {
  const bool fits = metrics.boundingRect(0, 0, width, 0, Qt::TextWordWrap, text).width() <= width;
  return fits ? int{Qt::TextWordWrap} : wrapped;
}

}  // namespace

FieldDelegate::FieldDelegate(const FieldTreeModel& fields, QTreeView& view)
    : QStyledItemDelegate(&view), fields_(fields), view_(view) {}

QRect FieldDelegate::linkRect(const QModelIndex& field) const {
  if (!field.isValid() || !fields_.details()->linkOf(FieldTreeModel::itemOf(field))) return {};
  const QModelIndex cell = field.siblingAtColumn(FieldTreeModel::description);
  QRect area = view_.visualRect(cell);
  area.setWidth(std::min(area.width(), margin + view_.fontMetrics().horizontalAdvance(cell.data().toString())));
  return area;
}

bool FieldDelegate::wraps(const QModelIndex& field) const {
  const Node* node = fields_.node(field);
  return node != nullptr && (is_remark(*node) || node->field == Field::finding_rule || node->field == Field::event);
}

int FieldDelegate::textIndent(const QModelIndex& field) const {
  return margin + (field.data(sign_role).toBool() ? view_.fontMetrics().height() + margin : 0);
}

QSize FieldDelegate::sizeHint(const QStyleOptionViewItem& option, const QModelIndex& cell) const {
  const QFontMetrics& metrics = option.fontMetrics;
  int height = metrics.height();
  if (cell.column() == FieldTreeModel::description && wraps(cell)) {
    int width = view_.columnWidth(FieldTreeModel::description) - textIndent(cell) - margin;
    for (QModelIndex level = cell; level.isValid(); level = level.parent()) width -= view_.indentation();
    width = std::max(width, 4 * height);
    const QString text = cell.data().toString();
    height = std::max(height, metrics.boundingRect(0, 0, width, 0, wrap_flags(metrics, width, text), text).height());
  }
  return {0, height + 2 * padding};
}

void FieldDelegate::paint(QPainter* painter, const QStyleOptionViewItem& option, const QModelIndex& cell) const {
  const QPalette& palette = view_.palette();
  const bool selected = option.state.testFlag(QStyle::State_Selected);
  const QVariant severity = cell.data(severity_role);
  if (selected) {
    painter->fillRect(option.rect, option.palette.color(QPalette::Highlight));
  } else if (hovered_.isValid() && cell.internalId() == hovered_.internalId()) {
    painter->fillRect(option.rect, over_base(palette.color(QPalette::Active, QPalette::Highlight), 0.2F, palette));
  } else if (severity.toInt() > static_cast<int>(Severity::note)) {
    painter->fillRect(option.rect, severity_tint(static_cast<Severity>(severity.toInt()), palette));
  }

  painter->save();
  painter->setClipRect(option.rect);
  painter->setFont(view_.font());
  painter->setPen(selected ? option.palette.color(QPalette::HighlightedText) : muted_text(palette));
  const QRect area = option.rect.adjusted(0, padding, -margin, -padding);
  if (cell.column() == FieldTreeModel::place) {
    painter->drawText(area.adjusted(0, 0, -margin, 0), Qt::AlignRight | Qt::AlignTop, cell.data().toString());
  } else {
    if (cell.data(sign_role).toBool()) {
      painter->drawPixmap(area.left() + margin, area.top(),
                          severity_sign(static_cast<Severity>(severity.toInt()), view_));
    }
    paintDescription(*painter, area.adjusted(textIndent(cell), 0, 0, 0), cell, selected);
  }
  painter->restore();
}

void FieldDelegate::paintDescription(QPainter& painter, QRect area, const QModelIndex& field, bool selected) const {
  const Node* node = fields_.node(field);
  QString text = field.data().toString();
  const int baseline = area.top() + view_.fontMetrics().ascent();
  if (node != nullptr && node->masked) {
    const QString bits = to_qt(bit_pattern(*node));
    painter.setFont(fixed_font());
    painter.drawText(area.left(), baseline, bits);
    area.setLeft(area.left() + painter.fontMetrics().horizontalAdvance(bits + u' '));
    text.remove(0, bits.size() + QStringView(u" = ").size());
  }

  const bool link = fields_.details()->linkOf(FieldTreeModel::itemOf(field)).has_value();
  QFont font = view_.font();
  font.setUnderline(link);
  font.setBold(node != nullptr && node->field == Field::mqtt);
  painter.setFont(font);
  // What was worked out, and is not in the bytes, stays muted.
  const bool read = node != nullptr && (node->source != Source::none || wraps(field));
  if (!selected && read) painter.setPen(view_.palette().color(QPalette::Text));
  if (!selected && link) painter.setPen(series_color(0, view_.palette()));

  const QFontMetrics metrics = painter.fontMetrics();
  if (wraps(field)) {
    painter.drawText(area, wrap_flags(metrics, area.width(), text) | Qt::TextDontClip, text);
  } else {
    painter.drawText(area.left(), baseline, metrics.elidedText(text, Qt::ElideRight, area.width()));
  }
}

}  // namespace mqttscope::ui
