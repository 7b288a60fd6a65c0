#include "ui/views/list/packet_delegate.h"

#include <QPainter>

#include "ui/models/list/navigator.h"
#include "ui/models/list/packet_list_model.h"

namespace mqttscope::ui {

int PacketDelegate::gutterWidth(const QFontMetrics& metrics) { return metrics.height() * 2; }

void PacketDelegate::paint(QPainter* painter, const QStyleOptionViewItem& option, const QModelIndex& cell) const {
  if (cell.column() != 0) return SeverityDelegate::paint(painter, option, cell);
  QStyleOptionViewItem full = option;
  initStyleOption(&full, cell);
  QRect gutter = option.rect;
  gutter.setWidth(std::min(gutterWidth(option.fontMetrics), gutter.width()));
  full.rect = gutter;
  option.widget->style()->drawPrimitive(QStyle::PE_PanelItemViewItem, &full, painter, option.widget);
  QStyleOptionViewItem rest = option;
  rest.rect.setLeft(gutter.right() + 1);
  SeverityDelegate::paint(painter, rest, cell);

  const int half = gutter.width() / 2;
  const bool selected = option.state.testFlag(QStyle::State_Selected);
  paintRelation(*painter, gutter.adjusted(0, 0, -half, 0),
                option.palette.color(selected ? QPalette::HighlightedText : QPalette::Text),
                packets_.indexRow(cell.row()));
  if (const QVariant severity = cell.data(severity_role); severity.isValid()) {
    const QPixmap sign = severity_sign(static_cast<Severity>(severity.toInt()), *option.widget);
    painter->drawPixmap(gutter.left() + half,
                        gutter.top() + (gutter.height() - qRound(sign.deviceIndependentSize().height())) / 2, sign);
  }
}

void PacketDelegate::initStyleOption(QStyleOptionViewItem* option, const QModelIndex& cell) const {
  SeverityDelegate::initStyleOption(option, cell);
  const QVariant type = cell.data(packet_type_role);
  const ListColumn::Kind kind = packets_.columns()[static_cast<std::size_t>(cell.column())].kind();
  if (!type.isValid() || kind == ListColumn::Kind::frame || kind == ListColumn::Kind::direction) {
    option->palette.setColor(QPalette::Text, muted_text(option->palette));
  }
  option->font.setItalic(!type.isValid());
  if (!type.isValid() || !colored_) return;

  const auto packet_type = static_cast<PacketType>(type.toInt());
  const QColor color = type_color(packet_type, option->palette);
  if (kind == ListColumn::Kind::type) option->palette.setColor(QPalette::Text, color);
  // Messages are most of any capture, so it is the other types that stand out.
  if (option->backgroundBrush.style() == Qt::NoBrush && packet_type != PacketType::publish) {
    option->backgroundBrush = over_base(color, is_dark(option->palette) ? 0.09F : 0.07F, option->palette);
  }
}

void PacketDelegate::paintRelation(QPainter& painter, const QRect& place, const QColor& color, std::size_t row) const {
  const std::vector<std::size_t>& steps = navigator_.related();
  if (steps.empty() || row < steps.front() || row > steps.back()) return;
  const QRectF area(place);
  const QPointF center(std::floor(area.center().x()) + 0.5, area.center().y());
  painter.save();
  painter.setRenderHint(QPainter::Antialiasing);
  painter.setPen(color);
  if (inCaptureOrder_) {
    painter.drawLine(QLineF(center.x(), row == steps.front() ? center.y() : area.top(), center.x(),
                            row == steps.back() ? center.y() : area.bottom()));
  }
  if (std::ranges::count(steps, row) > 0) {
    painter.setBrush(color);
    painter.drawEllipse(center, area.height() / 8, area.height() / 8);
  }
  painter.restore();
}

}  // namespace mqttscope::ui
