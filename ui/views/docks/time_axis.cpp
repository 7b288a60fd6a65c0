#include "ui/views/docks/time_axis.h"

#include <QCoreApplication>
#include <QPainter>
#include <QWidget>
#include <cmath>

#include "dissector/base/text/time_text.h"
#include "ui/models/plain_text.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

struct Ticks {
  Q_DECLARE_TR_FUNCTIONS(Ticks)
};

constexpr Nanos one_minute = 60 * second;
constexpr Nanos one_day = 1440 * one_minute;

}  // namespace

Nanos tick_step(Nanos least) {
  if (least <= 10 * second) return round_step(least);
  for (const Nanos seconds : {15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10'800, 21'600, 43'200}) {
    if (seconds * second >= least) return seconds * second;
  }
  return round_step((least + one_day - 1) / one_day) * one_day;
}

QString tick_text(Nanos time, Nanos step) {
  if (step >= one_day) return Ticks::tr("%1 d").arg(time / one_day);
  if (step >= one_minute) {
    const Nanos minutes = std::abs(time) / one_minute;
    const QString text = minutes < 60        ? Ticks::tr("%1 min").arg(minutes)
                         : minutes % 60 == 0 ? Ticks::tr("%1 h").arg(minutes / 60)
                                             : Ticks::tr("%1 h %2 min").arg(minutes / 60).arg(minutes % 60);
    return time < 0 ? u'-' + text : text;
  }
  int decimals = 0;
  for (Nanos unit = second; unit > step; unit /= 10) ++decimals;
  return Ticks::tr("%1 s").arg(to_qt(seconds_text(time, decimals)));
}

double TimeAxis::xOf(Nanos time) const {
  const auto offset = static_cast<double>(std::clamp(time, range.from, range.to) - range.from);
  return box.left() + offset / static_cast<double>(range.span()) * box.width();
}

Nanos TimeAxis::timeAt(double x) const {
  const double share = std::clamp((x - box.left()) / box.width(), 0.0, 1.0);
  return range.from + std::llround(share * static_cast<double>(range.span()));
}

void TimeAxis::paint(QPainter& painter, const QWidget& widget) const {
  const QColor color = muted_text(widget.palette());
  const QFontMetrics metrics = widget.fontMetrics();
  painter.fillRect(box.left(), box.top(), box.width(), 1, color);
  painter.setPen(color);
  const int room = metrics.horizontalAdvance(QStringLiteral("0000.000000 s"));
  const Nanos step = tick_step(range.span() / std::max(2, box.width() / room) + 1);
  int free_from = 0;
  for (Nanos time = round_down(range.from, step); time <= range.to; time += step) {
    if (time < range.from) continue;
    const int x = qRound(xOf(time));
    painter.fillRect(x, box.top(), 1, tick_length + 1, color);
    const QString text = tick_text(time, step);
    const int width = metrics.horizontalAdvance(text);
    const int left = std::max(2, std::min(x - width / 2, box.right() + side_margin - 2 - width));
    if (left < free_from) continue;
    painter.drawText(left, box.top() + tick_length + metrics.ascent(), text);
    free_from = left + width + metrics.averageCharWidth();
  }
}

}  // namespace mqttscope::ui
