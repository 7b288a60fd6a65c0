// Draws a stretch of the ladder. It holds all that it needs, so that it can be drawn on any thread and device.
#pragma once

#include <QFont>
#include <QImage>
#include <QPalette>

#include "ui/models/ladder_lanes.h"

namespace mqttscope::ui {

class LadderPicture {
  Q_DECLARE_TR_FUNCTIONS(LadderPicture)

 public:
  std::vector<LadderStep> steps;
  std::vector<LadderLane> lanes;
  int width = 0;

  /// Takes its look from the widget. `latest` is the largest time that it must have room for.
  void adopt(const QWidget& widget, Nanos latest, bool with_notes);

  int headerHeight() const { return 2 * line_ + 8; }
  int rowHeight() const { return line_ + 14 + (withNotes_ ? line_ - 2 : 0); }
  int timeWidth() const { return timeWidth_; }
  QRect headerRect(std::size_t lane) const;
  /// The number counts from the first of `steps`.
  QRect rowRect(std::size_t number) const;
  static QString nameOf(const LadderLane& lane);

  void paint(QPainter& painter, int height, std::optional<std::size_t> current_row = {}, bool focused = false) const;

 private:
  std::size_t laneOf(const LadderParty& party) const;
  QColor colorOf(const LadderStep& step) const;
  void paintHeader(QPainter& painter) const;
  void paintArrow(QPainter& painter, const LadderStep& step, QPointF from, QPointF to) const;
  void paintLabel(QPainter& painter, const LadderStep& step, const QRect& row, const QColor& ground) const;
  /// Where a text of this width starts, so that it is over the step's arrow and inside the picture.
  int placeText(const LadderStep& step, int text_width) const;

  QPalette palette_;
  QFont font_;
  QFont bold_;
  std::array<QImage, 3> signs_;  ///< By severity.
  int line_ = 1;
  int timeWidth_ = 0;
  bool withNotes_ = false;
};

}  // namespace mqttscope::ui
