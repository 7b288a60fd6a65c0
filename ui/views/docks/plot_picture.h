// Where the points of a plot lie in a widget, and how they are painted.
#pragma once

#include "ui/models/docks/plot_model.h"
#include "ui/views/docks/time_axis.h"

namespace mqttscope::ui {

/// Made once for each range, size and set of points. It keeps at most four points of a line for each pixel across.
class PlotPicture {
 public:
  PlotPicture(const QWidget& widget, const std::vector<PlotLine>& lines, TimeRange range);

  const QRect& textLine() const { return text_; }
  const TimeAxis& axis() const { return axis_; }
  /// Those in the range that are drawn, by time.
  const std::vector<SeriesPoint>& points() const { return points_; }
  std::size_t countInRange() const { return count_; }
  double least() const { return least_; }
  double greatest() const { return greatest_; }
  QPointF placeOf(const SeriesPoint& point) const;
  std::optional<SeriesPoint> nearest(const QPointF& place) const;

  void paint(QPainter& painter) const;
  void paintRing(QPainter& painter, const SeriesPoint& point) const;

 private:
  void thin(const PlotLine& line);
  void chooseScale();
  QString tickText(int tick) const;
  double yOf(double value) const;

  const QWidget& widget_;
  QRect text_;
  QRect area_;
  TimeAxis axis_;
  std::vector<SeriesPoint> points_;
  std::size_t lines_;
  std::size_t count_ = 0;
  double least_ = 0;
  double greatest_ = 0;
  double bottom_ = 0;
  double step_ = 1;
  int steps_ = 1;
};

}  // namespace mqttscope::ui
