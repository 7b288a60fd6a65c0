// The axis of time below the timeline and the plot.
#pragma once

#include <QRect>

#include "dissector/analysis/statistics/timeline.h"

class QPainter;
class QWidget;

namespace mqttscope::ui {

struct TimeAxis {
  /// Labels may reach this far beyond the box.
  static constexpr int side_margin = 10;
  static constexpr int tick_length = 3;

  /// Both stay within the range.
  double xOf(Nanos time) const;
  Nanos timeAt(double x) const;
  void paint(QPainter& painter, const QWidget& widget) const;

  QRect box;
  TimeRange range;
};

/// A round distance between ticks, which from ten seconds on follows the clock.
Nanos tick_step(Nanos least);
QString tick_text(Nanos time, Nanos step);

}  // namespace mqttscope::ui
