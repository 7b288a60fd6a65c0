#include "ui/views/docks/plot_picture.h"

#include <QPainter>
#include <cmath>

#include "ui/views/theme.h"

namespace mqttscope::ui {

PlotPicture::PlotPicture(const QWidget& widget, const std::vector<PlotLine>& lines, TimeRange range)
    : widget_(widget), lines_(lines.size()) {
  const QFontMetrics metrics = widget.fontMetrics();
  const QRect inner = widget.rect().adjusted(TimeAxis::side_margin, 2, -TimeAxis::side_margin, -1);
  const int axis_height = metrics.height() + TimeAxis::tick_length;
  text_ = {inner.left(), inner.top(), inner.width(), metrics.height()};
  area_ = inner.adjusted(0, metrics.height() * 3 / 2, 0, -axis_height);
  axis_ = {area_, range};
  for (const PlotLine& line : lines) thin(line);
  std::ranges::sort(points_, {}, [](const SeriesPoint& point) { return std::pair(point.time, point.row); });
  chooseScale();
  int widest = 0;
  for (int tick = 0; tick <= steps_; ++tick) widest = std::max(widest, metrics.horizontalAdvance(tickText(tick)));
  area_.setLeft(area_.left() + widest + TimeAxis::side_margin);
  axis_.box = {area_.left(), area_.bottom() + 1, std::max(1, area_.width()), axis_height};
}

/// The first, the last, the lowest and the highest of each column draw the same as all of them.
void PlotPicture::thin(const PlotLine& line) {
  using Column = std::array<const SeriesPoint*, 4>;
  std::vector<Column> columns(static_cast<std::size_t>(std::max(1, area_.width())) + 1);
  for (const SeriesPoint& point : line.points) {
    if (!axis_.range.holds(point.time)) continue;
    least_ = count_ == 0 ? point.value : std::min(least_, point.value);
    greatest_ = count_++ == 0 ? point.value : std::max(greatest_, point.value);
    Column& column = columns[static_cast<std::size_t>(std::max(0.0, axis_.xOf(point.time) - area_.left()))];
    if (column[0] == nullptr) column.fill(&point);
    auto& [first, lowest, highest, last] = column;
    if (point.value < lowest->value) lowest = &point;
    if (point.value > highest->value) highest = &point;
    last = &point;
  }
  for (const Column& column : columns) {
    for (auto point = column.begin(); point != column.end() && *point != nullptr; ++point) {
      if (std::find(column.begin(), point, *point) == point) points_.push_back(**point);
    }
  }
}

void PlotPicture::chooseScale() {
  const int room = std::max(2, area_.height() * 2 / (3 * widget_.fontMetrics().height()));
  // Finer steps would be lost in the rounding of the values themselves.
  const double finest = std::max(std::abs(greatest_) * 1e-13, 1e-300);
  const double least_step = greatest_ > least_ ? std::max((greatest_ - least_) / room, finest) : std::max(1.0, finest);
  const double power = std::pow(10.0, std::floor(std::log10(least_step)));
  for (const double factor : {10, 5, 2, 1}) {
    if (factor * power >= least_step) step_ = factor * power;
  }
  bottom_ = (std::floor(least_ / step_) - (greatest_ > least_ ? 0 : 1)) * step_;
  steps_ = std::max(greatest_ > least_ ? 1 : 2, static_cast<int>(std::ceil((greatest_ - bottom_) / step_)));
}

QString PlotPicture::tickText(int tick) const {
  const double value = bottom_ + tick * step_;
  return QString::number(std::abs(value) < step_ / 2 ? 0 : value, 'g', 14);
}

double PlotPicture::yOf(double value) const {
  return area_.bottom() + 1 - (value - bottom_) / (steps_ * step_) * area_.height();
}

QPointF PlotPicture::placeOf(const SeriesPoint& point) const { return {axis_.xOf(point.time), yOf(point.value)}; }

std::optional<SeriesPoint> PlotPicture::nearest(const QPointF& place) const {
  if (points_.empty()) return std::nullopt;
  return *std::ranges::min_element(points_, {}, [&](const SeriesPoint& point) {
    // The pointer picks a time, and among several lines the closest.
    const QPointF way = placeOf(point) - place;
    return std::abs(way.x()) + std::abs(way.y()) / 8;
  });
}

void PlotPicture::paint(QPainter& painter) const {
  const QPalette& palette = widget_.palette();
  const int line_height = widget_.fontMetrics().height();
  painter.setPen(muted_text(palette));
  for (int tick = 0; tick <= steps_; ++tick) {
    const int y = qRound(yOf(bottom_ + tick * step_));
    painter.fillRect(area_.left(), y, area_.width(), 1, over_base(palette.color(QPalette::Text), 0.12F, palette));
    painter.drawText(QRect(0, y - line_height / 2, area_.left() - TimeAxis::side_margin, line_height),
                     Qt::AlignRight | Qt::AlignVCenter, tickText(tick));
  }
  axis_.paint(painter, widget_);

  std::vector<QPolygonF> lines(lines_);
  for (const SeriesPoint& point : points_) lines[point.line] << placeOf(point);
  painter.save();
  painter.setRenderHint(QPainter::Antialiasing);
  for (std::size_t number = 0; number < lines.size(); ++number) {
    const QColor color = series_color(number, palette);
    // Qt takes long over a wide line that doubles back on itself.
    const bool sparse = lines[number].size() < area_.width() / 6;
    painter.setPen(QPen(color, sparse ? 1.5 : 1));
    painter.drawPolyline(lines[number]);
    if (!sparse) continue;
    painter.setBrush(color);
    for (const QPointF& place : std::as_const(lines[number])) painter.drawEllipse(place, 1.5, 1.5);
  }
  painter.restore();
}

void PlotPicture::paintRing(QPainter& painter, const SeriesPoint& point) const {
  if (!axis_.range.holds(point.time)) return;
  painter.save();
  painter.setRenderHint(QPainter::Antialiasing);
  painter.setPen(QPen(widget_.palette().color(QPalette::Text), 1.5));
  painter.drawEllipse(placeOf(point), 4.5, 4.5);
  painter.restore();
}

}  // namespace mqttscope::ui
