#include "ui/views/docks/plot_canvas.h"

#include <QKeyEvent>
#include <QPainter>
#include <cmath>

#include "dissector/base/text/time_text.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/docks/dock_parts.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr double plot_zoom_step = 1.5;
constexpr double narrowest_range = 1000;

QString number_text(double value) { return QString::number(value, 'g', QLocale::FloatingPointShortest); }

}  // namespace

PlotCanvas::PlotCanvas(Workspace& workspace, PlotModel& model) : workspace_(workspace), model_(model) {
  setAccessibleName(tr("Plotted values"));
  setFocusPolicy(Qt::StrongFocus);
  setMouseTracking(true);
  connect(&model, &PlotModel::restarted, this, [this] {
    zoomed_.reset();
    cursor_.reset();
  });
  connect(&model, &PlotModel::changed, this, &PlotCanvas::redraw);
  connect(&workspace, &Workspace::currentRowChanged, this, qOverload<>(&QWidget::update));
}

const PlotPicture& PlotCanvas::picture() const {
  if (!picture_) picture_.emplace(*this, model_.lines(), zoomed_.value_or(model_.times()));
  return *picture_;
}

void PlotCanvas::redraw() {
  picture_.reset();
  update();
}

QString PlotCanvas::readout() const {
  if (!model_.problem().isEmpty()) return model_.problem();
  if (!model_.asked()) return tr("Right-click a number in a payload and choose Plot over Time, or name a topic here.");
  if (model_.lines().empty()) {
    const QString value = model_.valueName().isEmpty() ? tr("its payload") : model_.valueName();
    return empty_text(workspace_.document(), model_.follower(),
                      tr("No message on this topic has a number in %1.").arg(value));
  }
  if (cursor_) {
    return tr("%1 at %2 s on %3")
        .arg(number_text(cursor_->value), to_qt(seconds_text(cursor_->time, 6)), model_.lines()[cursor_->line].topic);
  }
  const PlotPicture& shown = picture();
  if (shown.countInRange() == 0) return tr("No values in this range; 0 shows all.");
  QStringList sentences{tr("%1 from %2 to %3.")
                            .arg(counted(shown.countInRange(), tr("1 value"), tr("%1 values")),
                                 number_text(shown.least()), number_text(shown.greatest()))};
  if (model_.capped()) {
    sentences += tr("Only the first %1 topics and %2 values are shown.")
                     .arg(grouped(SeriesCollector::most_topics), grouped(SeriesCollector::most_points));
  }
  sentences +=
      hasFocus() ? tr("Arrows move, Enter jumps, + and - zoom, 0 shows all.") : tr("Click to jump, scroll to zoom.");
  return sentences.join(u' ');
}

void PlotCanvas::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(this);
  painter.fillRect(rect(), palette().base());
  painter.setPen(muted_text(palette()));
  if (model_.lines().empty()) return painter.drawText(rect(), Qt::AlignCenter | Qt::TextWordWrap, readout());

  const PlotPicture& shown = picture();
  shown.paint(painter);
  QRect line = shown.textLine();
  if (model_.lines().size() > 1 && !cursor_) paintLegend(painter, line);
  painter.setPen(cursor_ ? palette().color(QPalette::Text) : muted_text(palette()));
  painter.drawText(line, Qt::AlignVCenter, fontMetrics().elidedText(readout(), Qt::ElideRight, line.width()));
  for (const SeriesPoint& point : shown.points()) {
    if (point.row == workspace_.currentRow()) shown.paintRing(painter, point);
  }
  if (cursor_) shown.paintRing(painter, *cursor_);
  if (!hasFocus()) return;
  painter.setPen(palette().color(QPalette::Highlight));
  painter.drawRect(QRectF(rect()).adjusted(0.5, 0.5, -0.5, -0.5));
}

/// Takes its room from the right of the line.
void PlotCanvas::paintLegend(QPainter& painter, QRect& line) const {
  const int gap = fontMetrics().height();
  const int room = line.width() * 2 / 3 / static_cast<int>(model_.lines().size()) - gap;
  for (std::size_t number = model_.lines().size(); number-- > 0;) {
    const QString name = fontMetrics().elidedText(model_.lines()[number].topic, Qt::ElideLeft, room);
    painter.setPen(series_color(number, palette()));
    painter.drawText(line, Qt::AlignRight | Qt::AlignVCenter, name);
    line.setRight(line.right() - fontMetrics().horizontalAdvance(name) - gap);
  }
}

bool PlotCanvas::event(QEvent* event) {
  if (event->type() == QEvent::Resize || event->type() == QEvent::FontChange) redraw();
  if (event->type() == QEvent::Leave || event->type() == QEvent::FocusOut) {
    cursor_.reset();
    update();
  }
  if (event->type() == QEvent::ShortcutOverride && static_cast<QKeyEvent*>(event)->matches(QKeySequence::Copy)) {
    event->accept();
    return true;
  }
  return QWidget::event(event);
}

void PlotCanvas::mouseMoveEvent(QMouseEvent* event) {
  cursor_ = picture().nearest(event->position());
  update();
}

void PlotCanvas::mousePressEvent(QMouseEvent* event) {
  mouseMoveEvent(event);
  if (cursor_ && event->button() == Qt::LeftButton) workspace_.goToRow(cursor_->row);
}

void PlotCanvas::wheelEvent(QWheelEvent* event) {
  const double notches = event->angleDelta().y() / static_cast<double>(QWheelEvent::DefaultDeltasPerStep);
  zoom(std::pow(plot_zoom_step, -notches), picture().axis().timeAt(event->position().x()));
}

void PlotCanvas::keyPressEvent(QKeyEvent* event) {
  if (event->matches(QKeySequence::Copy)) return copy_text(workspace_, readout());
  const TimeRange range = picture().axis().range;
  const Nanos pivot = cursor_ ? cursor_->time : range.from + range.span() / 2;
  const std::ptrdiff_t all = std::ssize(picture().points());
  switch (event->key()) {
    case Qt::Key_Left: return stepCursor(-1);
    case Qt::Key_Right: return stepCursor(1);
    case Qt::Key_PageUp: return stepCursor(-1 - all / 10);
    case Qt::Key_PageDown: return stepCursor(1 + all / 10);
    case Qt::Key_Home: return stepCursor(-all);
    case Qt::Key_End: return stepCursor(all);
    case Qt::Key_Plus:
    case Qt::Key_Equal: return zoom(1 / plot_zoom_step, pivot);
    case Qt::Key_Minus: return zoom(plot_zoom_step, pivot);
    case Qt::Key_0: zoomed_.reset(); return redraw();
    case Qt::Key_Return:
    case Qt::Key_Enter:
      if (cursor_) workspace_.goToRow(cursor_->row);
      return;
    default: QWidget::keyPressEvent(event);
  }
}

void PlotCanvas::zoom(double factor, Nanos pivot) {
  const TimeRange all = model_.times();
  const TimeRange range = picture().axis().range;
  const double wanted = std::max(static_cast<double>(range.span()) * factor, narrowest_range);
  zoomed_.reset();
  if (wanted < static_cast<double>(all.span())) {
    const Nanos span = std::llround(wanted);
    const double share = static_cast<double>(pivot - range.from) / static_cast<double>(range.span());
    const Nanos from = std::clamp<Nanos>(pivot - std::llround(share * wanted), all.from, all.to - span);
    zoomed_ = TimeRange{from, from + span};
  }
  redraw();
}

void PlotCanvas::stepCursor(std::ptrdiff_t step) {
  const std::vector<SeriesPoint>& points = picture().points();
  if (points.empty()) return;
  const auto current = std::ranges::find(points, cursor_ ? cursor_->row : UINT32_MAX, &SeriesPoint::row);
  const std::ptrdiff_t place = current != points.end() ? current - points.begin() : -1;
  cursor_ = points[static_cast<std::size_t>(std::clamp<std::ptrdiff_t>(place + step, 0, std::ssize(points) - 1))];
  setAccessibleDescription(readout());
  update();
}

}  // namespace mqttscope::ui
