#include "ui/views/docks/timeline_view.h"

#include <QApplication>
#include <QBoxLayout>
#include <QKeyEvent>
#include <QMenu>
#include <QPainter>
#include <QToolButton>
#include <cmath>

#include "ui/models/docks/timeline_model.h"
#include "ui/models/docks/wording.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/actions.h"
#include "ui/views/docks/dock_parts.h"
#include "ui/views/docks/timeline_plot.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int narrowest_bar = 4;
constexpr double zoom_step = 1.5;

}  // namespace

TimelineView::TimelineView(Workspace& workspace, QWidget* parent)
    : QWidget(parent),
      workspace_(workspace),
      model_(new TimelineModel(workspace, this)),
      clear_(makeButton(tr("Clear range"), tr("Take the time range out of the filter (Esc)"))),
      fit_(makeButton(tr("Show all"), tr("Zoom out to the whole capture (0)"))) {
  setAccessibleName(tr("Timeline"));
  setFocusPolicy(Qt::StrongFocus);
  setMouseTracking(true);
  auto* buttons = new QHBoxLayout(this);
  buttons->setContentsMargins(0, 1, 4, 0);
  buttons->setSpacing(2);
  buttons->addStretch();
  for (QToolButton* button : {clear_, fit_}) buttons->addWidget(button, 0, Qt::AlignTop);
  connect(clear_, &QToolButton::clicked, this, [this] { model_->select({}); });
  connect(fit_, &QToolButton::clicked, model_, &TimelineModel::fit);
  connect(model_, &TimelineModel::changed, this, &TimelineView::showState);
  follow_while_in_sight(*this, model_->follower());
  showState();
}

QToolButton* TimelineView::makeButton(const QString& text, const QString& tip) {
  auto* button = new QToolButton(this);
  button->setText(text);
  button->setAccessibleName(text);
  button->setToolTip(tip);
  button->setFixedHeight(fontMetrics().height() + 3);
  return button;
}

bool TimelineView::empty() const { return model_->histogram().bins.empty(); }

TimelinePlot TimelineView::plot() const { return {*this, rect(), model_->histogram(), model_->range()}; }

void TimelineView::showState() {
  if (empty()) {
    cursor_ = anchor_ = std::nullopt;
    pressed_.reset();
  }
  clear_->setVisible(model_->selection().has_value());
  fit_->setVisible(model_->zoomed());
  update();
}

QString TimelineView::readout() const {
  if (empty()) return empty_text(workspace_.document(), model_->follower(), tr("The capture has no MQTT packets."));
  const Histogram& histogram = model_->histogram();
  if (anchor_ && cursor_) return tr("%1 selected").arg(span_text(std::abs(*cursor_ - *anchor_)));
  if (const auto bin = cursor_ ? histogram.bin_at(*cursor_) : std::nullopt) return model_->describe(*bin);
  QStringList sentences{tr("Packets per %1, at most %2.").arg(span_text(histogram.width), grouped(plot().peak()))};
  if (histogram.outliers > 0 && !model_->zoomed()) {
    sentences += counted(histogram.outliers, tr("1 row lies far outside these times: zoom out to see it."),
                         tr("%1 rows lie far outside these times: zoom out to see them."));
  }
  if (!workspace_.filterText().isEmpty()) sentences += tr("Grey ones are hidden by the filter.");
  sentences += hasFocus() ? tr("Arrows move, Shift selects, Enter jumps, + and - zoom.")
                          : tr("Click to jump, drag to select a range, scroll to zoom.");
  sentences += tr("◇ DISCONNECT, ◆ closed without one.");
  return sentences.join(u' ');
}

void TimelineView::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(this);
  painter.fillRect(rect(), palette().base());
  painter.setPen(cursor_ ? palette().color(QPalette::Text) : muted_text(palette()));
  if (empty()) return painter.drawText(rect(), Qt::AlignCenter, readout());

  const TimelinePlot plot = this->plot();
  QRect line = plot.textLine();
  for (const QToolButton* button : {fit_, clear_}) {
    if (button->isVisible()) line.setRight(button->x() - 6);
  }
  painter.drawText(line, Qt::AlignVCenter, fontMetrics().elidedText(readout(), Qt::ElideRight, line.width()));
  if (anchor_ && cursor_) {
    plot.paintRange(painter, {std::min(*anchor_, *cursor_), std::max(*anchor_, *cursor_)});
  } else if (model_->selection()) {
    plot.paintRange(painter, *model_->selection());
  }
  plot.paintBars(painter, !workspace_.filterText().isEmpty());
  plot.axis().paint(painter, *this);
  if (const std::optional<Nanos> time = model_->currentTime()) plot.paintCurrent(painter, *time);
  if (cursor_) plot.paintCursor(painter, *cursor_);
  plot.paintMarks(painter);
  if (!hasFocus()) return;
  painter.setPen(palette().color(QPalette::Highlight));
  painter.drawRect(QRectF(rect()).adjusted(0.5, 0.5, -0.5, -0.5));
}

void TimelineView::resizeEvent(QResizeEvent* /*event*/) {
  // In steps, as each change counts all rows again.
  model_->setMostBins(static_cast<std::size_t>(plot().width() / narrowest_bar) / 16 * 16);
}

bool TimelineView::event(QEvent* event) {
  if (event->type() == QEvent::ShortcutOverride && takes(*static_cast<QKeyEvent*>(event))) {
    event->accept();
    return true;
  }
  if ((event->type() == QEvent::Leave && !anchor_) || event->type() == QEvent::FocusOut) {
    cursor_ = anchor_ = std::nullopt;
    update();
  }
  return QWidget::event(event);
}

void TimelineView::mousePressEvent(QMouseEvent* event) {
  if (event->button() != Qt::LeftButton || empty()) return;
  anchor_.reset();
  pressed_ = event->position();
  pressedTime_ = plot().timeAt(pressed_->x());
}

void TimelineView::mouseMoveEvent(QMouseEvent* event) {
  if (empty() || (anchor_ && !pressed_)) return;
  const QPointF place = event->position();
  if (pressed_ && std::abs(place.x() - pressed_->x()) >= QApplication::startDragDistance()) anchor_ = pressedTime_;
  const std::optional<TimelinePlot::Mark> mark = anchor_ ? std::nullopt : plot().markAt(place);
  cursor_ = plot().timeAt(mark ? mark->box.center().x() : place.x());
  setCursor(mark ? Qt::PointingHandCursor : Qt::ArrowCursor);
  update();
}

void TimelineView::mouseReleaseEvent(QMouseEvent* event) {
  if (event->button() != Qt::LeftButton || !std::exchange(pressed_, std::nullopt)) return;
  if (anchor_) return selectToCursor();
  const std::optional<TimelinePlot::Mark> mark = plot().markAt(event->position());
  const std::optional<std::size_t> row = mark ? mark->row : model_->rowNear(pressedTime_);
  if (row) workspace_.goToRow(*row);
}

void TimelineView::wheelEvent(QWheelEvent* event) {
  if (empty()) return;
  const QPointF notches = QPointF(event->angleDelta()) / QWheelEvent::DefaultDeltasPerStep;
  if (std::abs(notches.x()) > std::abs(notches.y()) || event->modifiers().testFlag(Qt::ShiftModifier)) {
    const double share = std::clamp(-(notches.x() + notches.y()) / 10, -1.0, 1.0);
    model_->pan(std::llround(share * static_cast<double>(model_->range().span())));
  } else if (notches.y() != 0) {
    model_->zoom(std::pow(zoom_step, -notches.y()), plot().timeAt(event->position().x()));
  }
  cursor_ = plot().timeAt(event->position().x());
}

void TimelineView::contextMenuEvent(QContextMenuEvent* event) {
  if (empty()) return;
  const Nanos pivot = cursorOrStart();
  QMenu* menu = make_menu(*this);
  connect(&workspace_.document(), &Document::aboutToBeReplaced, menu, &QMenu::close);
  menu->addAction(tr("Zoom &In"), this, [this, pivot] { model_->zoom(1 / (zoom_step * zoom_step), pivot); });
  menu->addAction(tr("Zoom &Out"), this, [this, pivot] { model_->zoom(zoom_step * zoom_step, pivot); });
  menu->addAction(tr("Show &All"), model_, &TimelineModel::fit)->setEnabled(model_->zoomed());
  menu->addAction(tr("&Clear Range"), clear_, &QToolButton::click)->setEnabled(model_->selection().has_value());
  menu->popup(event->globalPos());
}

bool TimelineView::takes(const QKeyEvent& event) const {
  if (empty()) return false;
  if (event.matches(QKeySequence::Copy)) return true;
  if (event.key() == Qt::Key_Escape) return anchor_ || model_->selection();
  constexpr std::array keys{Qt::Key_Left,     Qt::Key_Right, Qt::Key_Up,    Qt::Key_Down,   Qt::Key_PageUp,
                            Qt::Key_PageDown, Qt::Key_Home,  Qt::Key_End,   Qt::Key_Return, Qt::Key_Enter,
                            Qt::Key_Space,    Qt::Key_Plus,  Qt::Key_Equal, Qt::Key_Minus,  Qt::Key_0};
  return std::ranges::count(keys, event.key()) > 0 &&
         (event.modifiers() & (Qt::ControlModifier | Qt::AltModifier)) == 0;
}

void TimelineView::keyPressEvent(QKeyEvent* event) {
  if (!takes(*event)) return QWidget::keyPressEvent(event);
  const bool shift = event->modifiers().testFlag(Qt::ShiftModifier);
  const Nanos time = cursorOrStart();
  const TimeRange range = model_->range();
  const Histogram& histogram = model_->histogram();
  switch (event->key()) {
    case Qt::Key_Left: return moveCursor(time - histogram.width, shift);
    case Qt::Key_Right: return moveCursor(time + histogram.width, shift);
    case Qt::Key_PageUp: return moveCursor(time - range.span() / 10, shift);
    case Qt::Key_PageDown: return moveCursor(time + range.span() / 10, shift);
    case Qt::Key_Home: return moveCursor(histogram.usual.from, shift);
    case Qt::Key_End: return moveCursor(histogram.usual.to, shift);
    case Qt::Key_Up: return moveToMark(false);
    case Qt::Key_Down: return moveToMark(true);
    case Qt::Key_Plus:
    case Qt::Key_Equal: return model_->zoom(1 / zoom_step, time);
    case Qt::Key_Minus: return model_->zoom(zoom_step, time);
    case Qt::Key_0: return model_->fit();
    case Qt::Key_Return:
    case Qt::Key_Enter:
    case Qt::Key_Space: return anchor_ ? selectToCursor() : jump(time);
    case Qt::Key_Escape:
      pressed_.reset();
      if (!std::exchange(anchor_, std::nullopt)) model_->select({});
      return update();
    default: return copy_text(workspace_, readout());
  }
}

Nanos TimelineView::cursorOrStart() const {
  const TimeRange range = model_->range();
  return std::clamp(cursor_.value_or(model_->currentTime().value_or(range.from)), range.from, range.to);
}

void TimelineView::moveCursor(Nanos time, bool selecting) {
  anchor_ = selecting ? std::optional(anchor_.value_or(cursorOrStart())) : std::nullopt;
  const TimeRange before = model_->range();
  if (!before.holds(time)) model_->pan(time - std::clamp(time, before.from, before.to));
  cursor_ = std::clamp(time, model_->range().from, model_->range().to);
  setAccessibleDescription(readout());
  update();
}

void TimelineView::moveToMark(bool forwards) {
  const Histogram& histogram = model_->histogram();
  std::size_t bin = histogram.bin_at(cursorOrStart()).value_or(0);
  // Below 0 it wraps around, which ends the walk too.
  while ((forwards ? ++bin : --bin) < histogram.bins.size()) {
    if (histogram.bins[bin].closes == 0 && histogram.bins[bin].finding_row == TimeBin::none) continue;
    return moveCursor(histogram.start_of(bin) + histogram.width / 2, false);
  }
}

void TimelineView::jump(Nanos time) {
  std::optional<std::size_t> row = model_->rowNear(time);
  if (const std::optional<std::size_t> bin = model_->histogram().bin_at(time)) {
    const TimeBin& counts = model_->histogram().bins[*bin];
    if (counts.closes > 0) row = counts.close_row;
    if (counts.finding_row != TimeBin::none) row = counts.finding_row;
  }
  if (row) workspace_.goToRow(*row);
}

void TimelineView::selectToCursor() {
  const auto [from, to] = std::minmax({*std::exchange(anchor_, std::nullopt), cursorOrStart()});
  // Outwards to about a pixel, which keeps the numbers in the filter short.
  const Nanos step = round_step(model_->range().span() / plot().width() / 2);
  model_->select(TimeRange{round_down(from, step), -round_down(-to, step)});
}

}  // namespace mqttscope::ui
