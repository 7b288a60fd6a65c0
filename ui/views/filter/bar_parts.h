// The small widgets that the filter bar, the find bar and the ladder's heading are made of.
#pragma once

#include <QLabel>
#include <QPainter>
#include <QToolButton>

#include "ui/models/plain_text.h"
#include "ui/views/glyph.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {

/// One line whose text never moves the layout. What does not fit is in its tooltip.
class RemarkLabel : public QLabel {
 public:
  RemarkLabel() {
    setTextFormat(Qt::PlainText);
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  }

  void say(const QString& remark, bool bad = false) {
    bad_ = bad;
    setText(remark.simplified());
    setToolTip(remark.isEmpty() ? QString() : plain_tooltip(remark));
    update();
  }

 protected:
  void paintEvent(QPaintEvent* /*event*/) override {
    QPainter painter(this);
    painter.setPen(bad_ ? severity_color(Severity::error, palette()) : muted_text(palette()));
    const QRect room = rect().adjusted(4, 0, 0, 0);
    painter.drawText(room, Qt::AlignVCenter, fontMetrics().elidedText(text(), Qt::ElideRight, room.width()));
  }

 private:
  bool bad_ = false;
};

inline QToolButton* glyph_button(const char* path, const QString& name) {
  auto* button = new QToolButton;
  button->setIcon(glyph(path));
  button->setAutoRaise(true);
  button->setText(name);
  button->setAccessibleName(name);
  button->setToolTip(name);
  return button;
}

}  // namespace mqttscope::ui
