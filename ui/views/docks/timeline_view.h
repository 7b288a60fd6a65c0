// Traffic over time, with findings and closes marked. A click jumps to a row, and a drag filters to a range of time.
#pragma once

#include <QWidget>
#include <optional>

#include "capture/frame.h"

class QToolButton;

namespace mqttscope::ui {

class TimelineModel;
class TimelinePlot;
class Workspace;

class TimelineView : public QWidget {
  Q_OBJECT

 public:
  explicit TimelineView(Workspace& workspace, QWidget* parent = nullptr);

  TimelineModel& model() const { return *model_; }
  TimelinePlot plot() const;
  /// The line above the bars: what is under the cursor, or else what the bars mean.
  QString readout() const;

  QSize sizeHint() const override { return {600, 6 * fontMetrics().height()}; }
  QSize minimumSizeHint() const override { return {200, 9 * fontMetrics().height() / 2}; }

 protected:
  bool event(QEvent* event) override;
  void paintEvent(QPaintEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mouseReleaseEvent(QMouseEvent* event) override;
  void wheelEvent(QWheelEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;
  void contextMenuEvent(QContextMenuEvent* event) override;

 private:
  QToolButton* makeButton(const QString& text, const QString& tip);
  bool empty() const;
  bool takes(const QKeyEvent& event) const;
  Nanos cursorOrStart() const;
  void moveCursor(Nanos time, bool selecting);
  void moveToMark(bool forwards);
  void jump(Nanos time);
  void selectToCursor();
  void showState();

  Workspace& workspace_;
  TimelineModel* model_;
  QToolButton* clear_;
  QToolButton* fit_;
  std::optional<Nanos> cursor_;  ///< Moved by the pointer and by the keys.
  std::optional<Nanos> anchor_;  ///< The other end of a range that is being selected.
  std::optional<QPointF> pressed_;
  Nanos pressedTime_ = 0;
};

}  // namespace mqttscope::ui
