// The plot itself. A click on a point goes to its packet.
#pragma once

#include <QWidget>

#include "ui/views/docks/plot_picture.h"

namespace mqttscope::ui {

class Workspace;

class PlotCanvas : public QWidget {
  Q_OBJECT

 public:
  PlotCanvas(Workspace& workspace, PlotModel& model);

  const PlotPicture& picture() const;
  /// The point under the cursor, or else the figures of all in sight, or why there are none.
  QString readout() const;

  QSize sizeHint() const override { return {600, 9 * fontMetrics().height()}; }
  QSize minimumSizeHint() const override { return {200, 8 * fontMetrics().height()}; }

 protected:
  bool event(QEvent* event) override;
  void paintEvent(QPaintEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void wheelEvent(QWheelEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;

 private:
  void redraw();
  void paintLegend(QPainter& painter, QRect& line) const;
  void zoom(double factor, Nanos pivot);
  void stepCursor(std::ptrdiff_t step);

  Workspace& workspace_;
  PlotModel& model_;
  std::optional<TimeRange> zoomed_;
  std::optional<SeriesPoint> cursor_;
  mutable std::optional<PlotPicture> picture_;
};

}  // namespace mqttscope::ui
