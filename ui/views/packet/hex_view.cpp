#include "ui/views/packet/hex_view.h"

#include <QPainter>
#include <QScrollBar>
#include <algorithm>

#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr qreal corner = 3;

QString hex_digits(std::size_t number, int count) { return QString::number(number, 16).rightJustified(count, u'0'); }

void draw_boxes(QPainter& painter, const QList<QRectF>& boxes, const QBrush& brush, const QPen& pen = Qt::NoPen) {
  painter.setBrush(brush);
  painter.setPen(pen);
  for (const QRectF& box : boxes) painter.drawRoundedRect(box, corner, corner);
}

}  // namespace

HexView::HexView(QWidget* parent) : ByteView(parent) { setFont(fixed_font()); }

QRect HexView::hexRect(std::size_t offset) const {
  return cell(lineOf(offset), columns_.hex(static_cast<int>(offset) % bytesPerLine()), 2);
}

QRect HexView::textRect(std::size_t offset) const {
  return cell(lineOf(offset), columns_.text(static_cast<int>(offset) % bytesPerLine()), 1);
}

QSize HexView::sizeHint() const {
  return {qRound((Columns().end() + 1) * letterWidth()) + verticalScrollBar()->sizeHint().width(), 12 * heightOf(0)};
}

int HexView::fitColumns(int room) {
  columns_ = {.bytesPerLine = 32};
  while (bytes().size() > std::size_t{1} << (4 * columns_.offsetDigits)) ++columns_.offsetDigits;
  while (columns_.bytesPerLine > 8 && columns_.end() * letterWidth() > room) columns_.bytesPerLine /= 2;
  return qRound(columns_.end() * letterWidth());
}

ByteView::Hit HexView::hitIn(int line, int x) const {
  const qreal column = (x + horizontalScrollBar()->value()) / letterWidth();
  const bool in_text = column >= columns_.text(0) - 0.5;
  int place = bytesPerLine() - 1;
  while (place > 0 && column < (in_text ? columns_.text(place) : columns_.hex(place) - 0.375)) --place;
  const auto offset = static_cast<std::size_t>(qsizetype{line} * bytesPerLine() + place);
  return {offset, itemAt(offset)};
}

qreal HexView::letterWidth() const { return QFontMetricsF(font()).horizontalAdvance(u'0'); }

QRect HexView::cell(int line, qreal column, qreal letters) const {
  const qreal width = letterWidth();
  const int left = qRound(column * width);
  const int lines_above = std::clamp(line - verticalScrollBar()->value(), -2, viewport()->height());
  return {left - horizontalScrollBar()->value(), topMargin() + lines_above * heightOf(0),
          qRound((column + letters) * width) - left, heightOf(0)};
}

QList<QRectF> HexView::boxesOf(ByteRange range) const {
  const ByteRange shown = inSight();
  const std::size_t end = std::min(range.end(), shown.end());
  const auto per_line = static_cast<std::size_t>(bytesPerLine());
  QList<QRectF> boxes;
  for (std::size_t first = std::max(range.offset, shown.offset); first < end;) {
    const std::size_t last = std::min(end, (first / per_line + 1) * per_line) - 1;
    boxes << hexRect(first).united(hexRect(last)).adjusted(-2, 1, 2, -1)
          << textRect(first).united(textRect(last)).adjusted(0, 1, 0, -1);
    first = last + 1;
  }
  return boxes;
}

void HexView::paintEvent(QPaintEvent* /*event*/) {
  if (layer() == nullptr) return;
  QPainter painter(viewport());
  painter.setRenderHint(QPainter::Antialiasing);
  paintTints(painter);
  paintMarks(painter);
  paintDigits(painter);
}

void HexView::paintTints(QPainter& painter) const {
  const ByteRange shown = inSight();
  for (std::size_t offset = shown.offset; offset < shown.end();) {
    const ByteSpan* span = layer()->spanAt(offset);
    offset = span != nullptr ? span->range.end() : offset + 1;
    if (span == nullptr) continue;
    // A length and its string make one box, of which the length is the darker head.
    const ByteSpan* string = span->prefix ? layer()->spanAt(offset) : nullptr;
    if (string != nullptr && string->tint == span->tint) {
      offset = string->range.end();
      draw_boxes(painter, boxesOf({span->range.offset, offset - span->range.offset}), tintOf(*string));
    }
    draw_boxes(painter, boxesOf(span->range), tintOf(*span));
  }
}

void HexView::paintMarks(QPainter& painter) const {
  for (const auto& [range, severity] : layer()->faults()) {
    draw_boxes(painter, boxesOf(range), severity_tint(severity, palette()));
  }
  draw_boxes(painter, boxesOf(selection()), palette().color(QPalette::Active, QPalette::Highlight));
  for (const auto& [range, severity] : layer()->faults()) {
    for (const QRectF& box : boxesOf(range)) {
      painter.fillRect(QRectF(box.left(), box.bottom() - 2, box.width(), 2), severity_color(severity, palette()));
    }
  }
  const auto outline = [&](ByteRange range, const QPen& pen) {
    QList<QRectF> boxes = boxesOf(range);
    for (QRectF& box : boxes) box.adjust(-0.5, -0.5, 0.5, 0.5);
    draw_boxes(painter, boxes, Qt::NoBrush, pen);
  };
  outline(hovered(), muted_text(palette()));
  if (hasFocus()) outline({cursorOffset(), 1}, palette().color(QPalette::Text));
}

void HexView::paintDigits(QPainter& painter) const {
  constexpr int centred = Qt::AlignCenter | Qt::TextDontClip;
  const ByteRange shown = inSight();
  const ByteRange selected = selection();
  const QColor muted = muted_text(palette());
  for (std::size_t offset = shown.offset; offset < shown.end(); ++offset) {
    if (static_cast<int>(offset) % bytesPerLine() == 0) {
      painter.setPen(muted);
      painter.drawText(cell(lineOf(offset), 0.75, columns_.offsetDigits), centred,
                       hex_digits(offset, columns_.offsetDigits));
    }
    QColor ink = layer()->spanAt(offset) != nullptr ? palette().color(QPalette::Text) : muted;
    if (selected.contains(offset)) {
      ink = palette().color(QPalette::Active, QPalette::HighlightedText);
    } else if (const std::optional<Severity> fault = layer()->faultAt(offset)) {
      ink = severity_color(*fault, palette());
    }
    const std::uint8_t byte = bytes()[offset];
    painter.setPen(ink);
    painter.drawText(hexRect(offset), centred, hex_digits(byte, 2));
    painter.drawText(textRect(offset), centred, QChar(byte >= ' ' && byte <= '~' ? char16_t{byte} : u'\u00b7'));
  }
}

}  // namespace mqttscope::ui
