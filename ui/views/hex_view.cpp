#include "ui/views/hex_view.h"

#include <QKeyEvent>
#include <QPainter>
#include <QScrollBar>
#include <algorithm>

#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int top_margin = 4;

QString hex_digits(std::size_t number, int count) { return QString::number(number, 16).rightJustified(count, u'0'); }

}  // namespace

HexView::HexView(QWidget* parent) : QAbstractScrollArea(parent) { setFont(fixed_font()); }

void HexView::setBytes(Bytes bytes, ByteRange subject, std::vector<ByteFault> faults) {
  bytes_ = bytes;
  subject_ = subject;
  faults_ = std::move(faults);
  lit_ = {};
  cursor_ = subject.offset;
  layOut();
  verticalScrollBar()->setValue(0);
  reveal(cursor_);
}

void HexView::setLit(ByteRange range) {
  lit_ = range;
  // A click in the middle of a long payload must not jump to its start.
  if (!range.empty() && !range.contains(cursor_)) cursor_ = range.offset;
  if (!range.empty()) reveal(cursor_);
  viewport()->update();
}

QRect HexView::hexRect(std::size_t offset) const { return cell(lineOf(offset), columns_.hex(placeInLine(offset)), 2); }

QRect HexView::textRect(std::size_t offset) const {
  return cell(lineOf(offset), columns_.text(placeInLine(offset)), 1);
}

QSize HexView::sizeHint() const {
  const int frame = verticalScrollBar()->sizeHint().width() + 2 * frameWidth();
  // With room for the longer offsets of a large packet.
  return {qRound((Columns().end() + 2) * letterWidth()) + frame, 16 * lineHeight()};
}

void HexView::paintEvent(QPaintEvent* /*event*/) {
  const ByteRange shown = inSight();
  std::vector<std::optional<Severity>> severities(shown.length);
  for (const auto& [range, severity] : faults_) {
    const std::size_t end = std::min(range.offset + range.length, shown.offset + shown.length);
    for (std::size_t offset = std::max(range.offset, shown.offset); offset < end; ++offset) {
      severities[offset - shown.offset] = severity;
    }
  }

  QPainter painter(viewport());
  for (std::size_t offset = shown.offset; shown.contains(offset); ++offset) {
    if (placeInLine(offset) == 0) {
      painter.setPen(muted_text(palette()));
      painter.drawText(cell(lineOf(offset), 1, columns_.offsetDigits), Qt::AlignCenter | Qt::TextDontClip,
                       hex_digits(offset, columns_.offsetDigits));
    }
    paintByte(painter, offset, severities[offset - shown.offset]);
  }
  if (hasFocus() && shown.contains(cursor_)) {
    painter.setPen(palette().color(QPalette::Text));
    painter.drawRect(hexRect(cursor_).adjusted(-2, 0, 1, -1));
  }
}

void HexView::paintByte(QPainter& painter, std::size_t offset, std::optional<Severity> fault) const {
  const QRect digits = hexRect(offset);
  const QRect letter = textRect(offset);
  QRect behind_digits = digits.adjusted(-2, 0, 2, 0);

  QColor ink = subject_.empty() || subject_.contains(offset) ? palette().color(QPalette::Text) : muted_text(palette());
  if (lit_.contains(offset)) {
    const bool joins_next = lit_.contains(offset + 1) && placeInLine(offset + 1) != 0;
    if (joins_next) behind_digits.setRight(hexRect(offset + 1).left());
    ink = palette().color(QPalette::Active, QPalette::HighlightedText);
    for (const QRect& area : {behind_digits, letter}) {
      painter.fillRect(area, palette().color(QPalette::Active, QPalette::Highlight));
    }
  } else if (fault) {
    ink = severity_color(*fault, palette());
    for (const QRect& area : {behind_digits, letter}) painter.fillRect(area, severity_tint(*fault, palette()));
  }
  if (fault) {
    const QRect underline(digits.left() - 2, digits.bottom() - 1, digits.width() + 4, 2);
    painter.fillRect(underline, severity_color(*fault, palette()));
  }

  const std::uint8_t byte = bytes_[offset];
  const bool printable = byte >= ' ' && byte <= '~';
  painter.setPen(ink);
  painter.drawText(digits, Qt::AlignCenter | Qt::TextDontClip, hex_digits(byte, 2));
  painter.drawText(letter, Qt::AlignCenter | Qt::TextDontClip, QChar(printable ? char16_t{byte} : u'\u00b7'));
}

void HexView::resizeEvent(QResizeEvent* /*event*/) { layOut(); }

void HexView::changeEvent(QEvent* event) {
  QAbstractScrollArea::changeEvent(event);
  if (event->type() == QEvent::FontChange) layOut();
}

void HexView::mousePressEvent(QMouseEvent* event) {
  if (const std::optional<std::size_t> offset = byteAt(event->position().toPoint())) pick(*offset);
}

void HexView::keyPressEvent(QKeyEvent* event) {
  const auto size = static_cast<qsizetype>(bytes_.size());
  const qsizetype line = columns_.bytesPerLine;
  qsizetype step = 0;
  switch (event->key()) {
    case Qt::Key_Left: step = -1; break;
    case Qt::Key_Right: step = 1; break;
    case Qt::Key_Up: step = -line; break;
    case Qt::Key_Down: step = line; break;
    case Qt::Key_PageUp: step = -line * linesInSight(); break;
    case Qt::Key_PageDown: step = line * linesInSight(); break;
    case Qt::Key_Home: step = -size; break;
    case Qt::Key_End: step = size; break;
    default: break;
  }
  if (step == 0 || size == 0) return QAbstractScrollArea::keyPressEvent(event);
  pick(static_cast<std::size_t>(std::clamp<qsizetype>(static_cast<qsizetype>(cursor_) + step, 0, size - 1)));
}

void HexView::layOut() {
  columns_ = Columns();
  while (bytes_.size() > std::size_t{1} << (4 * columns_.offsetDigits)) ++columns_.offsetDigits;
  // Room for the scroll bar is always kept, or its coming and going would change the lines that call for it.
  const int room = contentsRect().width() - verticalScrollBar()->sizeHint().width();
  if (columns_.end() * letterWidth() > room) columns_.bytesPerLine = 8;

  const int lines = lineOf(bytes_.size() + bytesPerLine() - 1);
  verticalScrollBar()->setRange(0, std::max(0, lines - linesInSight()));
  verticalScrollBar()->setPageStep(linesInSight());
  horizontalScrollBar()->setRange(0, std::max(0, qRound(columns_.end() * letterWidth()) - viewport()->width()));
  horizontalScrollBar()->setPageStep(viewport()->width());
  viewport()->update();
}

qreal HexView::letterWidth() const { return QFontMetricsF(font()).horizontalAdvance(u'0'); }

int HexView::lineHeight() const { return SeverityDelegate::lineHeight(fontMetrics()); }

int HexView::linesInSight() const { return std::max(1, (viewport()->height() - top_margin) / lineHeight()); }

ByteRange HexView::inSight() const {
  const std::size_t first = static_cast<std::size_t>(verticalScrollBar()->value()) * bytesPerLine();
  // One line more, for the one that is partly in sight.
  return {first, head(after(bytes_, first), static_cast<std::size_t>(linesInSight() + 1) * bytesPerLine()).size()};
}

QRect HexView::cell(int line, int column, int letters) const {
  const qreal width = letterWidth();
  const int left = qRound(column * width);
  return {left - horizontalScrollBar()->value(), top_margin + (line - verticalScrollBar()->value()) * lineHeight(),
          qRound((column + letters) * width) - left, lineHeight()};
}

std::optional<std::size_t> HexView::byteAt(QPoint point) const {
  const int slack = qRound(letterWidth() / 2);
  const ByteRange shown = inSight();
  for (std::size_t offset = shown.offset; shown.contains(offset); ++offset) {
    if (hexRect(offset).adjusted(-slack, 0, slack, 0).contains(point) || textRect(offset).contains(point))
      return offset;
  }
  return std::nullopt;
}

void HexView::pick(std::size_t offset) {
  cursor_ = offset;
  reveal(offset);
  viewport()->update();
  Q_EMIT bytePicked(offset);
}

void HexView::reveal(std::size_t offset) {
  const int line = lineOf(offset);
  verticalScrollBar()->setValue(std::clamp(verticalScrollBar()->value(), line - linesInSight() + 1, line));
}

}  // namespace mqttscope::ui
