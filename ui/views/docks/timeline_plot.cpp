#include "ui/views/docks/timeline_plot.h"

#include <QPainter>
#include <QWidget>
#include <cmath>

#include "ui/views/theme.h"

namespace mqttscope::ui {

TimelinePlot::TimelinePlot(const QWidget& widget, const QRect& area, const Histogram& histogram, TimeRange range)
    : widget_(widget), histogram_(histogram), range_(range) {
  const int line = widget.fontMetrics().height();
  const QRect inner = area.adjusted(TimeAxis::side_margin, 2, -TimeAxis::side_margin, -1);
  text_ = {inner.left(), inner.top(), inner.width(), line};
  marks_ = {inner.left(), text_.bottom() + 2, inner.width(), line * 3 / 4};
  axis_ = {inner.left(), inner.bottom() - line - TimeAxis::tick_length + 1, inner.width(),
           line + TimeAxis::tick_length};
  axis_.setWidth(std::max(1, axis_.width()));
  bars_ = {inner.left(), marks_.bottom() + 2, std::max(1, inner.width()),
           std::max(1, axis_.top() - marks_.bottom() - 2)};
}

bool TimelinePlot::inSight(std::size_t bin) const {
  return histogram_.start_of(bin) <= range_.to && histogram_.start_of(bin) + histogram_.width > range_.from;
}

std::uint32_t TimelinePlot::peak() const {
  std::uint32_t most = 0;
  for (std::size_t bin = 0; bin < histogram_.bins.size(); ++bin) {
    if (inSight(bin)) most = std::max(most, histogram_.bins[bin].packets);
  }
  return most;
}

std::vector<TimelinePlot::Mark> TimelinePlot::marks() const {
  std::vector<Mark> marks;
  const double side = marks_.height();
  for (std::size_t bin = 0; bin < histogram_.bins.size() && histogram_.start_of(bin) <= range_.to; ++bin) {
    if (!inSight(bin)) continue;
    const TimeBin& counts = histogram_.bins[bin];
    const double x = (xOf(histogram_.start_of(bin)) + xOf(histogram_.start_of(bin) + histogram_.width)) / 2;
    // A close often follows a finding at once, so it sits on the axis, where the two cannot cover each other.
    if (counts.closes > 0) {
      marks.push_back({{x - side * 0.4, axis_.top() - side * 0.5, side * 0.8, side * 0.8}, bin, counts.close_row});
    }
    if (counts.finding_row != TimeBin::none) {
      marks.push_back({{x - side / 2, static_cast<double>(marks_.top()), side, side}, bin, counts.finding_row, true});
    }
  }
  std::ranges::stable_sort(marks, std::greater(), [&](const Mark& mark) {
    const TimeBin& counts = histogram_.bins[mark.bin];
    return mark.finding ? static_cast<int>(counts.worst) : static_cast<int>(counts.drops > 0);
  });
  std::vector<QRectF> taken;
  for (Mark& mark : marks) {
    mark.crowded = std::ranges::any_of(taken, [&](const QRectF& box) { return box.intersects(mark.box); });
    if (!mark.crowded) taken.push_back(mark.box);
  }
  return marks;
}

std::optional<TimelinePlot::Mark> TimelinePlot::markAt(const QPointF& place) const {
  for (const Mark& mark : marks()) {
    if (!mark.crowded && mark.box.adjusted(-1, -2, 1, 2).contains(place)) return mark;
  }
  return std::nullopt;
}

void TimelinePlot::paintRange(QPainter& painter, TimeRange range) const {
  if (range.to < range_.from || range.from > range_.to) return;
  const QColor color = widget_.palette().color(QPalette::Active, QPalette::Highlight);
  const QRect box(QPoint(qRound(xOf(range.from)), marks_.top()), QPoint(qRound(xOf(range.to)), bars_.bottom()));
  painter.fillRect(box, over_base(color, 0.2F, widget_.palette()));
  if (range_.holds(range.from)) painter.fillRect(box.left(), box.top(), 1, box.height(), color);
  if (range_.holds(range.to)) painter.fillRect(box.right(), box.top(), 1, box.height(), color);
}

void TimelinePlot::paintBars(QPainter& painter, bool filtered) const {
  const QPalette& palette = widget_.palette();
  const QColor strong = type_color(PacketType::publish, palette);
  const QColor faint = over_base(palette.color(QPalette::Text), 0.35F, palette);
  const double most = peak();
  for (std::size_t bin = 0; bin < histogram_.bins.size(); ++bin) {
    const TimeBin& counts = histogram_.bins[bin];
    if (counts.packets == 0 || !inSight(bin)) continue;
    const int left = qRound(xOf(histogram_.start_of(bin)));
    const int room = qRound(xOf(histogram_.start_of(bin) + histogram_.width)) - left;
    const auto bar = [&](std::uint32_t count, const QColor& color) {
      // A lone packet stays visible beside a burst.
      const int height = std::max(2, qRound(count / most * bars_.height()));
      if (count > 0) painter.fillRect(left, axis_.top() - height, std::max(2, room - 1), height, color);
    };
    bar(counts.packets, filtered ? faint : strong);
    if (filtered) bar(counts.shown, strong);
  }
}

void TimelinePlot::paintMarks(QPainter& painter) const {
  const QPalette& palette = widget_.palette();
  const std::array signs{severity_sign(Severity::note, widget_), severity_sign(Severity::warning, widget_),
                         severity_sign(Severity::error, widget_)};
  const QColor closing = type_color(PacketType::disconnect, palette);
  painter.save();
  painter.setRenderHints(QPainter::Antialiasing | QPainter::SmoothPixmapTransform);
  painter.setPen(QPen(closing, 1.3));
  const std::vector<Mark> all = marks();
  for (const Mark& mark : all) {
    if (!mark.crowded) continue;
    const QColor color = mark.finding ? severity_color(histogram_.bins[mark.bin].worst, palette) : closing;
    painter.fillRect(QRectF(mark.box.center() - QPointF(2, 1), QSizeF(4, 2)), color);
  }
  for (const Mark& mark : all) {
    if (mark.crowded) continue;
    const TimeBin& counts = histogram_.bins[mark.bin];
    const QRectF& box = mark.box;
    if (mark.finding) {
      const QPixmap& sign = signs[static_cast<std::size_t>(counts.worst)];
      painter.drawPixmap(box, sign, sign.rect());
      continue;
    }
    const QPointF middle = box.center();
    painter.setBrush(counts.drops > 0 ? closing : palette.color(QPalette::Base));
    painter.drawPolygon(QPolygonF(
        {{middle.x(), box.top()}, {box.right(), middle.y()}, {middle.x(), box.bottom()}, {box.left(), middle.y()}}));
  }
  painter.restore();
}

void TimelinePlot::paintCurrent(QPainter& painter, Nanos time) const {
  if (!range_.holds(time)) return;
  const int x = qRound(xOf(time));
  const QColor color = widget_.palette().color(QPalette::Text);
  painter.fillRect(x, marks_.top(), 1, axis_.top() - marks_.top(), color);
  for (int step = 0; step < 4; ++step) painter.fillRect(x - 3 + step, marks_.top() - 1 + step, 7 - 2 * step, 1, color);
}

void TimelinePlot::paintCursor(QPainter& painter, Nanos time) const {
  if (!range_.holds(time)) return;
  const int x = qRound(xOf(time));
  painter.setPen(QPen(widget_.palette().color(QPalette::Text), 1, Qt::DotLine));
  painter.drawLine(x, marks_.top(), x, axis_.top());
}

}  // namespace mqttscope::ui
