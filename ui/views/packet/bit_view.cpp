#include "ui/views/packet/bit_view.h"

#include <QPainter>
#include <QScrollBar>
#include <algorithm>
#include <bit>

#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int gap = 6;

QColor rule_color(const QPalette& palette) { return over_base(palette.color(QPalette::Text), 0.3F, palette); }

}  // namespace

QRect BitView::bitRect(std::size_t offset, std::uint8_t mask) const {
  return columnsOf(mask, topOf(lineOf(offset)), heightOf(lineOf(offset)));
}

QRect BitView::columnsOf(std::uint8_t mask, int top, int height) const {
  return {offsetWidth_ + std::countl_zero(mask) * bitWidth_ - horizontalScrollBar()->value(), top,
          std::popcount(mask) * bitWidth_, height};
}

QFont BitView::labelFont() const {
  QFont small = font();
  if (small.pointSizeF() > 0) small.setPointSizeF(small.pointSizeF() * 0.85);
  return small;
}

std::vector<BitGroup> BitView::groupsAt(std::size_t offset) const {
  return layer() != nullptr ? BitDiagram(*details(), *layer()).groupsAt(offset) : std::vector<BitGroup>();
}

int BitView::heightOf(int line) const {
  return plainHeight() + (groupsAt(static_cast<std::size_t>(line)).empty() ? 0 : fontMetrics().height());
}

int BitView::fitColumns(int room) {
  const int unit = fontMetrics().height();
  offsetWidth_ = 2 * gap + std::max(fontMetrics().horizontalAdvance(tr("Byte")),
                                    fontMetrics().horizontalAdvance(QString::number(bytes().size())));
  const int least = QFontMetrics(labelFont()).horizontalAdvance(BitDiagram::tr("Clean")) + 2;
  bitWidth_ = std::clamp((room - offsetWidth_ - 14 * unit) / 8, least, std::max(least, 4 * unit));
  width_ = std::max(room, offsetWidth_ + 8 * bitWidth_ + 7 * unit);
  return width_;
}

ByteView::Hit BitView::hitIn(int line, int x) const {
  const auto offset = static_cast<std::size_t>(line);
  for (const BitGroup& group : groupsAt(offset)) {
    if (columnsOf(group.mask, 0, 1).contains(x, 0)) return {offset, group.item};
  }
  return {offset, itemAt(offset)};
}

bool BitView::stepAside(int step) {
  const std::vector<BitGroup> groups = groupsAt(cursorOffset());
  if (groups.empty() || groups.front().item == groups.back().item) return false;
  const auto current = std::ranges::find(groups, currentItem(), &BitGroup::item);
  // The whole byte comes before its first flag.
  const std::ptrdiff_t next = (current == groups.end() ? -1 : current - groups.begin()) + step;
  if (next < 0 || next >= std::ssize(groups)) return false;
  pick({cursorOffset(), groups[static_cast<std::size_t>(next)].item});
  return true;
}

bool BitView::covers(std::size_t item, std::size_t offset, const BitGroup& group) const {
  if (!rangeOf(item).contains(offset)) return false;
  const Node* node = details()->node(item);
  // A finding is about the bits of the field that it hangs on.
  if (node != nullptr && is_remark(*node)) node = details()->node(item = details()->item(item).parent);
  return node == nullptr || !node->masked || item == group.item || item == details()->item(group.item).parent;
}

void BitView::paintEvent(QPaintEvent* /*event*/) {
  if (layer() == nullptr) return;
  QPainter painter(viewport());
  const ByteRange shown = inSight();
  int top = topMargin();
  int span_top = top;
  for (std::size_t offset = shown.offset; offset < shown.end(); ++offset) {
    const QRect row = columnsOf(0xff, top, heightOf(lineOf(offset)));
    top += row.height();
    paintByte(painter, offset, row);
    const ByteSpan* span = layer()->spanAt(offset);
    if (span != nullptr && offset + 1 < std::min(span->range.end(), shown.end())) continue;
    if (span != nullptr) paintNote(painter, *span, columnsOf(0xff, span_top, top - span_top));
    span_top = top;
  }
  paintHeading(painter);
}

void BitView::paintHeading(QPainter& painter) const {
  painter.setFont(font());
  painter.setPen(muted_text(palette()));
  const QRect bits = columnsOf(0xff, 0, plainHeight());
  painter.drawText(QRect(bits.left() - offsetWidth_, 0, offsetWidth_ - gap, bits.height()),
                   Qt::AlignRight | Qt::AlignVCenter, tr("Byte"));
  for (int bit = 0; bit < 8; ++bit) {
    painter.drawText(columnsOf(static_cast<std::uint8_t>(1 << bit), 0, bits.height()), Qt::AlignCenter,
                     QString::number(bit));
  }
}

void BitView::paintByte(QPainter& painter, std::size_t offset, const QRect& row) const {
  const ByteSpan* span = layer()->spanAt(offset);
  if (span != nullptr) painter.fillRect(row, tintOf(*span));
  std::vector<BitGroup> groups = groupsAt(offset);
  // Bits that no flag names are drawn too.
  int unnamed = 0xff;
  for (const BitGroup& group : groups) unnamed &= ~group.mask;
  while (unnamed != 0) {
    const int rest = unnamed & (unnamed + (unnamed & -unnamed));
    groups.push_back({static_cast<std::uint8_t>(unnamed ^ rest), itemAt(offset), {}, {}});
    unnamed = rest;
  }
  for (const BitGroup& group : groups) paintGroup(painter, offset, group, row);

  const bool at_cursor = hasFocus() && offset == cursorOffset();
  QFont number_font = font();
  number_font.setBold(at_cursor);
  painter.setFont(number_font);
  painter.setPen(at_cursor ? palette().color(QPalette::Text) : muted_text(palette()));
  const QRect digits(row.left(), row.bottom() + 1 - plainHeight(), row.width(), plainHeight());
  painter.drawText(QRect(row.left() - offsetWidth_, digits.top(), offsetWidth_ - gap, digits.height()),
                   Qt::AlignRight | Qt::AlignVCenter | Qt::TextDontClip, QString::number(offset));

  const std::uint8_t byte = bytes()[offset];
  const FieldType type = span != nullptr ? info_of(details()->tree()[span->node].field).type : FieldType::bytes;
  if ((type != FieldType::text && type != FieldType::bytes) || byte < ' ' || byte > '~') return;
  painter.setFont(fixed_font());
  painter.drawText(QRect(row.right() + 1, digits.top(), plainHeight(), digits.height()), Qt::AlignCenter,
                   QChar(char16_t{byte}));
}

void BitView::paintGroup(QPainter& painter, std::size_t offset, const BitGroup& group, const QRect& row) const {
  const QRect box = columnsOf(group.mask, row.top(), row.height());
  const bool selected = hasMarkedRange() ? selection().contains(offset) : covers(currentItem(), offset, group);
  const bool guilty = std::ranges::any_of(details()->faults(), [&](auto item) { return covers(item, offset, group); });
  const std::optional<Severity> fault = guilty ? layer()->faultAt(offset) : std::nullopt;
  QColor ink = palette().color(QPalette::Text);
  if (selected) {
    painter.fillRect(box, palette().color(QPalette::Active, QPalette::Highlight));
    ink = palette().color(QPalette::Active, QPalette::HighlightedText);
  } else if (fault) {
    painter.fillRect(box, severity_tint(*fault, palette()));
    ink = severity_color(*fault, palette());
  }
  if (fault) painter.fillRect(box.adjusted(0, box.height() - 3, 0, 0), severity_color(*fault, palette()));
  painter.setPen(rule_color(palette()));
  painter.drawRect(box.translated(0, -1));
  if (covers(hoveredItem(), offset, group)) {
    painter.setPen(muted_text(palette()));
    painter.drawRect(box.adjusted(1, 0, -1, -2));
  }

  painter.setPen(ink);
  if (!group.label.isEmpty()) {
    painter.setFont(labelFont());
    const QFontMetrics metrics = painter.fontMetrics();
    const bool fits = metrics.horizontalAdvance(group.label) <= box.width() - 2;
    painter.drawText(box.adjusted(0, 2, 0, -plainHeight()), Qt::AlignCenter,
                     fits ? group.label : metrics.elidedText(group.shortLabel, Qt::ElideRight, box.width()));
  }
  for (int bit = 1; bit <= 0x80; bit <<= 1) {
    if ((group.mask & bit) == 0) continue;
    const bool set = (bytes()[offset] & bit) != 0;
    QFont digit_font = font();
    digit_font.setBold(set);
    painter.setFont(digit_font);
    painter.drawText(columnsOf(static_cast<std::uint8_t>(bit), box.bottom() - plainHeight(), plainHeight()),
                     Qt::AlignCenter, set ? QStringLiteral("1") : QStringLiteral("0"));
  }
}

void BitView::paintNote(QPainter& painter, const ByteSpan& span, const QRect& rows) const {
  const int right = viewport()->width() + horizontalScrollBar()->maximum() - horizontalScrollBar()->value();
  painter.setPen(over_base(palette().color(QPalette::Text), 0.12F, palette()));
  painter.drawLine(rows.right() + 2, rows.bottom(), right, rows.bottom());

  const FieldType type = info_of(details()->tree()[span.node].field).type;
  const int indent = type == FieldType::text || type == FieldType::bytes ? plainHeight() + 2 : gap;
  QRect area(QPoint(rows.right() + 1 + indent, rows.top() + 1), QPoint(right - 2, rows.bottom()));
  const int lines = std::clamp(area.height() / fontMetrics().lineSpacing(), 1, 4);
  area.setHeight(lines * fontMetrics().lineSpacing());
  QString note = BitDiagram(*details(), *layer()).noteOf(span);
  const auto fits = [&] { return fontMetrics().boundingRect(area, Qt::TextWordWrap, note).height() <= area.height(); };
  int wrap = Qt::TextWordWrap;
  if (!fits() || fontMetrics().boundingRect(area, wrap, note).width() > area.width()) {
    // The label keeps a line of its own where there are two.
    if (lines > 1 && !note.contains(u'\n')) note.replace(note.indexOf(u':') + 1, 1, u'\n');
    QStringList parts = note.split(u'\n');
    for (QString& part : parts) part = fontMetrics().elidedText(part, Qt::ElideRight, area.width());
    note = parts.join(u'\n');
    wrap = 0;
  }
  painter.setFont(font());
  painter.setPen(palette().color(QPalette::Text));
  painter.drawText(area, wrap, note);
}

}  // namespace mqttscope::ui
