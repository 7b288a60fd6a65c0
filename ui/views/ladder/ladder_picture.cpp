#include "ui/views/ladder/ladder_picture.h"

#include <QPainter>
#include <QWidget>

#include "dissector/base/text/time_text.h"
#include "ui/models/plain_text.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int margin = 4;
constexpr int time_decimals = 4;
constexpr qreal head_size = 7;
constexpr qreal font_scale = 0.92;

bool is_gap(RowKind kind) { return kind == RowKind::lost || kind == RowKind::cut || kind == RowKind::skipped; }

QString role_name(const LadderLane& lane) {
  const LadderRole role = lane.front().role;
  if (lane.size() > 1) return LadderPicture::tr("shared");
  if (role == LadderRole::broker) return LadderPicture::tr("broker");
  if (!lane.front().certain) return LadderPicture::tr("client");
  return role == LadderRole::subscriber ? LadderPicture::tr("subscriber") : LadderPicture::tr("publisher");
}

/// The length of the first of two lines: up to a separator, if the rest then fits too.
qsizetype first_line_of(const QString& name, const QFontMetrics& metrics, int width) {
  qsizetype fitting = metrics.elidedText(name, Qt::ElideRight, width + metrics.horizontalAdvance(u'\u2026')).size() - 1;
  for (qsizetype length = fitting; length > 0 && metrics.horizontalAdvance(name.mid(length)) < width; --length) {
    if (name[length] == u':' || QStringView(u"-_/ ").contains(name[length - 1])) return length;
  }
  fitting = std::clamp<qsizetype>(fitting, 0, (name.size() + 1) / 2);
  return fitting > 0 && name[fitting - 1].isHighSurrogate() ? fitting - 1 : fitting;
}

}  // namespace

void LadderPicture::adopt(const QWidget& widget, Nanos latest, bool with_notes) {
  palette_ = widget.palette();
  font_ = widget.font();
  // In pixels, so that it has the same size in a file as on the screen.
  font_.setPixelSize(qRound(QFontInfo(font_).pixelSize() * font_scale));
  bold_ = font_;
  bold_.setBold(true);
  const QFontMetrics metrics(font_);
  line_ = metrics.height();
  timeWidth_ = metrics.horizontalAdvance(QString(std::ssize(seconds_text(latest, time_decimals)), u'0')) + margin;
  withNotes_ = with_notes;
  for (const Severity severity : {Severity::note, Severity::warning, Severity::error}) {
    signs_[static_cast<std::size_t>(severity)] = severity_sign(severity, widget).toImage();
  }
}

QRect LadderPicture::headerRect(std::size_t lane) const {
  const auto edge = [this](std::size_t number) {
    return timeWidth_ + (width - timeWidth_) * static_cast<int>(number) / static_cast<int>(lanes.size());
  };
  return {edge(lane), 0, edge(lane + 1) - edge(lane), headerHeight()};
}

QRect LadderPicture::rowRect(std::size_t number) const {
  return {0, headerHeight() + static_cast<int>(number) * rowHeight(), width, rowHeight()};
}

QString LadderPicture::nameOf(const LadderLane& lane) {
  if (lane.size() == 1) return lane.front().name;
  return (lane.front().role == LadderRole::broker ? tr("%1 brokers") : tr("%1 clients")).arg(lane.size());
}

std::size_t LadderPicture::laneOf(const LadderParty& party) const {
  const auto lane = std::ranges::find_if(
      lanes, [&](const LadderLane& parties) { return std::count(parties.begin(), parties.end(), party) > 0; });
  return static_cast<std::size_t>(lane - lanes.begin());
}

QColor LadderPicture::colorOf(const LadderStep& step) const {
  if (step.kind == RowKind::packet) return type_color(step.type, palette_);
  if (step.kind == RowKind::open || step.kind == RowKind::fin) return muted_text(palette_);
  return severity_color(is_gap(step.kind) ? Severity::warning : Severity::error, palette_);
}

void LadderPicture::paint(QPainter& painter, int height, std::optional<std::size_t> current_row, bool focused) const {
  const QColor base = palette_.color(QPalette::Base);
  const QColor highlight = palette_.color(QPalette::Active, QPalette::Highlight);
  const auto ground_of = [&](const LadderStep& step) {
    if (step.row == current_row) return over_base(highlight, 0.18F, palette_);
    return step.severity > Severity::note ? severity_tint(*step.severity, palette_) : base;
  };
  painter.fillRect(0, 0, width, height, base);
  for (std::size_t number = 0; number < steps.size(); ++number) {
    if (const QColor ground = ground_of(steps[number]); ground != base) painter.fillRect(rowRect(number), ground);
  }
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    const bool broker = lanes[lane].front().role == LadderRole::broker;
    painter.fillRect(headerRect(lane).center().x() - (broker ? 1 : 0), 0, broker ? 3 : 1, height,
                     over_base(palette_.color(QPalette::Text), 0.28F, palette_));
  }
  painter.setRenderHints(QPainter::Antialiasing | QPainter::SmoothPixmapTransform);
  for (std::size_t number = 0; number < steps.size(); ++number) {
    const LadderStep& step = steps[number];
    const QRect row = rowRect(number);
    const qreal level = row.top() + line_ + 7.5;
    QPointF from(headerRect(laneOf(step.client)).center().x() + 0.5, level);
    QPointF to(headerRect(laneOf(step.broker)).center().x() + 0.5, level);
    if (step.sender == Side::server) std::swap(from, to);
    painter.setFont(font_);
    painter.setPen(muted_text(palette_));
    painter.drawText(QRect(0, row.top(), timeWidth_, line_ + 14), Qt::AlignRight | Qt::AlignVCenter,
                     to_qt(seconds_text(step.time, time_decimals)));
    paintLabel(painter, step, row, ground_of(step));
    paintArrow(painter, step, from, to);
    if (step.row != current_row) continue;
    painter.setPen(QPen(highlight, 1, focused ? Qt::SolidLine : Qt::DotLine));
    painter.setBrush(Qt::NoBrush);
    painter.drawRect(QRectF(row).adjusted(0.5, 0.5, -0.5, -0.5));
  }
  paintHeader(painter);
}

void LadderPicture::paintHeader(QPainter& painter) const {
  painter.fillRect(0, 0, width, headerHeight(), palette_.color(QPalette::Window));
  painter.fillRect(0, headerHeight() - 1, width, 1, over_base(palette_.color(QPalette::Text), 0.28F, palette_));
  const QColor strong = palette_.color(QPalette::WindowText);
  const auto write = [&](const QRect& cell, int line, const QString& text, const QFont& font, const QColor& color) {
    painter.setFont(font);
    painter.setPen(color);
    painter.drawText(QRect(cell.left(), margin + line * line_, cell.width(), line_), Qt::AlignCenter,
                     QFontMetrics(font).elidedText(text, Qt::ElideMiddle, cell.width()));
  };
  write(QRect(margin, 0, timeWidth_ - margin, 0), 1, tr("time"), font_, muted_text(palette_));
  const QFontMetrics metrics(font_);
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    const QRect cell = headerRect(lane).adjusted(2, 0, -2, 0);
    const QString name = nameOf(lanes[lane]);
    // A long name first gives up its weight, and then takes the line of the role.
    if (metrics.horizontalAdvance(name) < cell.width()) {
      write(cell, 0, name, QFontMetrics(bold_).horizontalAdvance(name) < cell.width() ? bold_ : font_, strong);
      write(cell, 1, role_name(lanes[lane]), font_, muted_text(palette_));
    } else {
      const qsizetype length = first_line_of(name, metrics, cell.width() - 1);
      write(cell, 0, name.left(length), font_, strong);
      write(cell, 1, name.mid(length), font_, strong);
    }
  }
}

void LadderPicture::paintArrow(QPainter& painter, const LadderStep& step, QPointF from, QPointF to) const {
  const QColor color = colorOf(step);
  const QPointF back(to.x() > from.x() ? -head_size : head_size, 0);
  const QPointF side(0, head_size / 2);
  const QPen solid(color, 1.4);
  const Qt::PenStyle packet_style = step.answer ? Qt::DashLine : Qt::SolidLine;
  painter.setPen(QPen(color, 1.4, step.kind == RowKind::packet ? packet_style : Qt::DotLine, Qt::FlatCap));
  painter.setBrush(color);
  if (is_gap(step.kind)) {
    // It breaks off half-way, as nobody saw what arrived.
    const QPointF middle = (from + to) / 2;
    painter.drawLine(from, middle);
    painter.setPen(solid);
    painter.drawPolyline(QPolygonF(
        {middle, middle - back / 2 - side, middle - back + side, middle - back * 1.5 - side, middle - back * 2}));
    return;
  }
  const bool ends = step.kind == RowKind::fin || step.kind == RowKind::reset;
  painter.drawLine(from, ends ? to : to + back);
  painter.setPen(solid);
  if (ends) {
    const QPointF across(side.y(), 0);
    painter.drawLine(to - side - across, to + side + across);
    painter.drawLine(to - side + across, to + side - across);
  } else if (step.kind == RowKind::open) {
    painter.setBrush(palette_.color(QPalette::Base));
    painter.drawEllipse(to + back / 2, side.y(), side.y());
  } else {
    painter.setPen(Qt::NoPen);
    painter.drawPolygon(QPolygonF({to, to + back + side, to + back - side}));
  }
}

int LadderPicture::placeText(const LadderStep& step, int text_width) const {
  const int middle = (headerRect(laneOf(step.client)).center().x() + headerRect(laneOf(step.broker)).center().x()) / 2;
  return std::max(timeWidth_ + 2 * margin, std::min(middle - text_width / 2, width - margin - text_width));
}

void LadderPicture::paintLabel(QPainter& painter, const LadderStep& step, const QRect& row,
                               const QColor& ground) const {
  const QFontMetrics metrics(font_);
  const int space = metrics.horizontalAdvance(u' ') + 2;
  const int room = width - timeWidth_ - 3 * margin;
  const int sign_width = step.severity ? line_ + 2 : 0;
  struct Part {
    QString text;
    const QFont& font;
    QColor color;
    int width = 0;
  };
  const bool shared = lanes[laneOf(step.client)].size() > 1;
  std::array<Part, 4> parts{{
      {shared ? metrics.elidedText(step.client.name, Qt::ElideMiddle, room / 4) + u':' : QString(), font_,
       muted_text(palette_)},
      {step.title, bold_, colorOf(step)},
      {{}, font_, palette_.color(QPalette::Text)},
      {step.flags, font_, muted_text(palette_)},
  }};
  const auto measure = [&] {
    int total = sign_width - space;
    for (Part& part : parts) {
      total += part.width = part.text.isEmpty() ? 0 : QFontMetrics(part.font).horizontalAdvance(part.text) + space;
    }
    return total;
  };
  parts[2].text = metrics.elidedText(step.topic, Qt::ElideMiddle, room - measure() - space);
  const int total = measure();

  int x = placeText(step, total);
  const int top = row.top() + 3;
  painter.fillRect(x - 2, top, total + 4, line_, ground);
  if (step.severity) {
    painter.drawImage(QRect(x, top + 1, line_ - 2, line_ - 2), signs_[static_cast<std::size_t>(*step.severity)]);
  }
  x += sign_width;
  for (const Part& part : parts) {
    painter.setFont(part.font);
    painter.setPen(part.color);
    painter.drawText(x, top + metrics.ascent(), part.text);
    x += part.width;
  }
  if (step.note.isEmpty()) return;
  const QString note = metrics.elidedText(step.note, Qt::ElideRight, room);
  const int note_width = metrics.horizontalAdvance(note);
  const QRect place(placeText(step, note_width), row.bottom() - line_, note_width, line_);
  painter.fillRect(place.adjusted(-2, 0, 2, 0), ground);
  painter.drawText(place.left(), place.top() + metrics.ascent(), note);
}

}  // namespace mqttscope::ui
