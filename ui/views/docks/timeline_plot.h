// Where the times of a timeline lie in a widget, and how it is painted.
#pragma once

#include "ui/views/docks/time_axis.h"

namespace mqttscope::ui {

/// Made afresh for each event. From the top: a line of text, the marks, the bars, the axis.
class TimelinePlot {
 public:
  struct Mark {
    QRectF box;
    std::size_t bin = 0;
    std::size_t row = 0;
    bool finding = false;
    bool crowded = false;  ///< A mark that matters as much or more is in its way, so it is only a dash.
  };

  /// `area` is the part of the widget that it may use.
  TimelinePlot(const QWidget& widget, const QRect& area, const Histogram& histogram, TimeRange range);

  const QRect& textLine() const { return text_; }
  int width() const { return bars_.width(); }
  TimeAxis axis() const { return {axis_, range_}; }
  double xOf(Nanos time) const { return axis().xOf(time); }
  Nanos timeAt(double x) const { return axis().timeAt(x); }
  std::optional<Mark> markAt(const QPointF& place) const;
  /// The most packets in any bin in sight.
  std::uint32_t peak() const;

  void paintRange(QPainter& painter, TimeRange range) const;
  void paintBars(QPainter& painter, bool filtered) const;
  void paintMarks(QPainter& painter) const;
  void paintCurrent(QPainter& painter, Nanos time) const;
  void paintCursor(QPainter& painter, Nanos time) const;

 private:
  bool inSight(std::size_t bin) const;
  /// The most important first.
  std::vector<Mark> marks() const;

  const QWidget& widget_;
  const Histogram& histogram_;
  TimeRange range_;
  QRect text_;
  QRect marks_;
  QRect bars_;
  QRect axis_;
};

}  // namespace mqttscope::ui
