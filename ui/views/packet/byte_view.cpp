#include "ui/views/packet/byte_view.h"

#include <QKeyEvent>
#include <QScrollBar>
#include <algorithm>

#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

/// Whether the view keeps the key from the window's shortcuts.
bool is_own_key(const QKeyEvent& key) {
  const bool arrow = key.key() >= Qt::Key_Home && key.key() <= Qt::Key_PageDown;
  return (arrow && key.modifiers() == Qt::ShiftModifier) || key.matches(QKeySequence::Copy) ||
         key.matches(QKeySequence::SelectAll);
}

}  // namespace

ByteView::ByteView(QWidget* parent) : QAbstractScrollArea(parent) {
  setFrameShape(QFrame::NoFrame);
  setFocusPolicy(Qt::StrongFocus);
  setContextMenuPolicy(Qt::CustomContextMenu);
  viewport()->setMouseTracking(true);
}

void ByteView::setLayer(std::shared_ptr<const PacketDetails> details, Source source) {
  details_ = std::move(details);
  layer_ = details_ ? details_->layer(source) : nullptr;
  current_ = hovered_ = PacketDetails::none;
  marked_ = {};
  cursor_ = anchor_ = 0;
  dragging_ = false;
  layOut();
  verticalScrollBar()->setValue(0);
}

void ByteView::setCurrentItem(std::size_t item) {
  current_ = item;
  marked_ = {};
  viewport()->update();
  const ByteRange range = rangeOf(item);
  if (range.empty()) return;
  // A click in the middle of a long payload must not jump to its start.
  if (!range.contains(cursor_)) {
    cursor_ = anchor_ = range.offset;
    reveal(range.end() - 1);
  }
  reveal(cursor_);
}

void ByteView::setHoveredItem(std::size_t item) {
  if (std::exchange(hovered_, item) != item) viewport()->update();
}

void ByteView::mark(ByteRange range) {
  if (range.offset + range.length > bytes().size() || range.empty()) return;
  pick({range.offset, itemAt(range.offset)});
  marked_ = range;
  viewport()->update();
  Q_EMIT rangeMarked();
}

void ByteView::selectAll() {
  marked_ = {0, bytes().size()};
  viewport()->update();
  Q_EMIT rangeMarked();
}

bool ByteView::event(QEvent* event) {
  if (event->type() == QEvent::ShortcutOverride && is_own_key(*static_cast<QKeyEvent*>(event))) {
    event->accept();
    return true;
  }
  if (event->type() == QEvent::FontChange && layer_ != nullptr) layOut();
  if (event->type() == QEvent::FocusIn || event->type() == QEvent::FocusOut) viewport()->update();
  return QAbstractScrollArea::event(event);
}

bool ByteView::viewportEvent(QEvent* event) {
  if (event->type() == QEvent::Leave) Q_EMIT itemHovered(PacketDetails::none);
  return QAbstractScrollArea::viewportEvent(event);
}

void ByteView::resizeEvent(QResizeEvent* /*event*/) { layOut(); }

void ByteView::mousePressEvent(QMouseEvent* event) {
  const std::optional<Hit> hit = hitAt(event->position().toPoint());
  dragging_ = hit && event->button() == Qt::LeftButton;
  if (!hit) return;
  if (dragging_ && event->modifiers().testFlag(Qt::ShiftModifier)) return markTo(hit->offset);
  // The menu of a selection acts on all of it.
  if (dragging_ || !selection().contains(hit->offset)) pick(*hit);
}

void ByteView::mouseMoveEvent(QMouseEvent* event) {
  const QPoint point = event->position().toPoint();
  if (!dragging_ || !event->buttons().testFlag(Qt::LeftButton)) {
    const std::optional<Hit> hit = hitAt(point);
    Q_EMIT itemHovered(hit ? hit->item : PacketDetails::none);
    return;
  }
  const int line = point.y() < topMargin() ? std::max(0, verticalScrollBar()->value() - 1) : lineAt(point.y());
  const std::size_t offset = std::min(hitIn(line, point.x()).offset, bytes().size() - 1);
  if (offset != cursor_) markTo(offset);
}

void ByteView::keyPressEvent(QKeyEvent* event) {
  if (event->matches(QKeySequence::Copy)) return Q_EMIT copyRequested();
  if (event->matches(QKeySequence::SelectAll)) return selectAll();
  const auto size = static_cast<qsizetype>(bytes().size());
  const qsizetype line = bytesPerLine();
  qsizetype step = 0;
  switch (event->key()) {
    case Qt::Key_Left: step = -1; break;
    case Qt::Key_Right: step = 1; break;
    case Qt::Key_Up: step = -line; break;
    case Qt::Key_Down: step = line; break;
    case Qt::Key_PageUp: step = -line * verticalScrollBar()->pageStep(); break;
    case Qt::Key_PageDown: step = line * verticalScrollBar()->pageStep(); break;
    case Qt::Key_Home: step = -size; break;
    case Qt::Key_End: step = size; break;
    default: break;
  }
  if (step == 0 || size == 0) return QAbstractScrollArea::keyPressEvent(event);
  const auto to = static_cast<std::size_t>(std::clamp<qsizetype>(static_cast<qsizetype>(cursor_) + step, 0, size - 1));
  if (event->modifiers().testFlag(Qt::ShiftModifier)) return markTo(to);
  const bool sideways = event->key() == Qt::Key_Left || event->key() == Qt::Key_Right;
  if (!sideways || !stepAside(static_cast<int>(step))) pick({to, itemAt(to)});
}

void ByteView::pick(Hit hit) {
  cursor_ = anchor_ = hit.offset;
  setCurrentItem(hit.item);
  reveal(cursor_);
  Q_EMIT itemPicked(hit.item);
}

void ByteView::markTo(std::size_t offset) {
  cursor_ = offset;
  const auto [first, last] = std::minmax(anchor_, cursor_);
  marked_ = {first, last - first + 1};
  reveal(offset);
  viewport()->update();
  Q_EMIT rangeMarked();
}

ByteRange ByteView::rangeOf(std::size_t item) const {
  return layer_ != nullptr ? details_->rangeOf(item, *layer_) : ByteRange();
}

std::size_t ByteView::itemAt(std::size_t offset) const {
  return offset < bytes().size() ? details_->itemAt(*layer_, offset) : PacketDetails::none;
}

QColor ByteView::tintOf(const ByteSpan& span) const {
  // The headers around a packet stay in the background.
  const bool in_packet = details_->tree()[span.node].source == Source::packet;
  if (!in_packet) return over_base(palette().color(QPalette::Text), span.tint % 2 == 0 ? 0.06F : 0.13F, palette());
  const float share = is_dark(palette()) ? 0.24F : 0.19F;
  return over_base(series_color(span.tint, palette()), span.prefix ? 1.7F * share : share, palette());
}

void ByteView::layOut() {
  // Room for the scroll bar is always kept, or its coming and going would change the lines that call for it.
  const int top_byte = verticalScrollBar()->value() * bytesPerLine();
  const int width = fitColumns(contentsRect().width() - verticalScrollBar()->sizeHint().width());
  verticalScrollBar()->setRange(0, bytes().empty() ? 0 : topLineFor(lineOf(bytes().size() - 1)));
  verticalScrollBar()->setValue(top_byte / bytesPerLine());
  verticalScrollBar()->setPageStep(std::max(1, (viewport()->height() - topMargin()) / heightOf(0)));
  horizontalScrollBar()->setRange(0, std::max(0, width - viewport()->width()));
  horizontalScrollBar()->setPageStep(viewport()->width());
  horizontalScrollBar()->setSingleStep(fontMetrics().height());
  viewport()->update();
}

int ByteView::topOf(int line) const {
  const int first = verticalScrollBar()->value();
  if (line < first) return -heightOf(line);
  int top = topMargin();
  for (int above = first; above < line && top <= viewport()->height(); ++above) top += heightOf(above);
  return top;
}

int ByteView::lineAt(int y) const {
  int line = verticalScrollBar()->value();
  for (int bottom = topMargin() + heightOf(line); bottom <= y; bottom += heightOf(line)) ++line;
  return line;
}

int ByteView::topLineFor(int line) const {
  int room = viewport()->height() - topMargin() - heightOf(line);
  while (line > 0 && (room -= heightOf(line - 1)) >= 0) --line;
  return line;
}

ByteRange ByteView::inSight() const {
  const auto per_line = static_cast<std::size_t>(bytesPerLine());
  const std::size_t first = static_cast<std::size_t>(verticalScrollBar()->value()) * per_line;
  const std::size_t end = static_cast<std::size_t>(lineAt(viewport()->height()) + 1) * per_line;
  return {first, head(after(bytes(), first), end - first).size()};
}

std::optional<ByteView::Hit> ByteView::hitAt(QPoint point) const {
  if (layer_ == nullptr || point.y() < topMargin()) return std::nullopt;
  const Hit hit = hitIn(lineAt(point.y()), point.x());
  return hit.offset < bytes().size() ? std::optional(hit) : std::nullopt;
}

void ByteView::reveal(std::size_t offset) {
  const int line = lineOf(offset);
  verticalScrollBar()->setValue(std::clamp(verticalScrollBar()->value(), topLineFor(line), line));
}

}  // namespace mqttscope::ui
