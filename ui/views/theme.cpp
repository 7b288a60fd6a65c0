#include "ui/views/theme.h"

#include <QFontDatabase>
#include <QPainter>
#include <QWidget>

#include "ui/models/roles.h"

namespace mqttscope::ui {
namespace {

/// One colour as it suits a light and a dark background. Red and amber are left to findings.
struct Hue {
  QRgb onLight;
  QRgb onDark;
};
constexpr Hue blue{0x1a5fb4, 0x82b8ff};
constexpr Hue green{0x1b6e35, 0x7bd494};
constexpr Hue purple{0x7435b0, 0xcda4f7};
constexpr Hue teal{0x066b75, 0x62d0d9};
constexpr Hue magenta{0xa02671, 0xf59ccd};
constexpr Hue olive{0x5f6610, 0xc3cc66};
constexpr Hue slate{0x565f6b, 0xa9b3c0};

QColor color_of(const Hue& hue, const QPalette& palette) {
  return QColor::fromRgb(is_dark(palette) ? hue.onDark : hue.onLight);
}

/// On a grid of 16 by 16.
void draw_sign(QPainter& painter, Severity severity, const QPalette& palette) {
  painter.setPen(Qt::NoPen);
  painter.setBrush(severity_color(severity, palette));
  if (severity == Severity::warning) {
    painter.drawPolygon(QPolygonF({{8, 0.5}, {16, 15}, {0, 15}}));
  } else {
    painter.drawEllipse(QRectF(0.5, 0.5, 15, 15));
  }
  painter.setPen(QPen(palette.color(QPalette::Base), 2, Qt::SolidLine, Qt::RoundCap));
  switch (severity) {
    case Severity::error: painter.drawLines(QList<QLineF>{{5, 5, 11, 11}, {5, 11, 11, 5}}); break;
    case Severity::warning: painter.drawLines(QList<QLineF>{{8, 6, 8, 9.5}, {8, 12.4, 8, 12.5}}); break;
    case Severity::note: painter.drawLines(QList<QLineF>{{8, 4.4, 8, 4.5}, {8, 7.5, 8, 12}}); break;
  }
}

}  // namespace

QFont fixed_font() {
  // Only the family is set, so that a widget's size of text follows the zoom.
  QFont font;
  font.setFamilies(QFontDatabase::systemFont(QFontDatabase::FixedFont).families());
  font.setStyleHint(QFont::Monospace);
  return font;
}

bool is_dark(const QPalette& palette) {
  return palette.color(QPalette::Base).lightness() < palette.color(QPalette::Text).lightness();
}

QColor over_base(const QColor& color, float share, const QPalette& palette) {
  const QColor base = palette.color(QPalette::Base);
  const auto mix = [share](float top, float bottom) { return top * share + bottom * (1 - share); };
  return QColor::fromRgbF(mix(color.redF(), base.redF()), mix(color.greenF(), base.greenF()),
                          mix(color.blueF(), base.blueF()));
}

QColor type_color(PacketType type, const QPalette& palette) {
  using enum PacketType;
  if (is_in(type, set_of(connect, connack, auth))) return color_of(green, palette);
  if (is_in(type, set_of(subscribe, suback, unsubscribe, unsuback))) return color_of(purple, palette);
  if (is_in(type, publish_acks)) return color_of(teal, palette);
  if (type == publish) return color_of(blue, palette);
  return color_of(type == disconnect ? magenta : slate, palette);
}

QColor series_color(std::size_t number, const QPalette& palette) {
  constexpr std::array series{blue, green, purple, olive, teal, magenta};
  return color_of(series[number % series.size()], palette);
}

QColor severity_color(Severity severity, const QPalette& palette) {
  const bool dark = is_dark(palette);
  switch (severity) {
    case Severity::error: return QColor::fromRgb(dark ? 0xff8a80 : 0xc01c28);
    case Severity::warning: return QColor::fromRgb(dark ? 0xf5c451 : 0x9a6200);
    case Severity::note: break;
  }
  return QColor::fromRgb(dark ? 0x82b8ff : 0x1a5fb4);
}

QColor severity_tint(Severity severity, const QPalette& palette) {
  return over_base(severity_color(severity, palette), is_dark(palette) ? 0.22F : 0.14F, palette);
}

QColor muted_text(const QPalette& palette) { return over_base(palette.color(QPalette::Text), 0.66F, palette); }

QPixmap severity_sign(Severity severity, const QWidget& widget) {
  const int side = widget.fontMetrics().height() - 1;
  QPixmap sign(QSize(side, side) * widget.devicePixelRatio());
  sign.setDevicePixelRatio(widget.devicePixelRatio());
  sign.fill(Qt::transparent);
  QPainter painter(&sign);
  painter.setRenderHint(QPainter::Antialiasing);
  painter.scale(side / 16.0, side / 16.0);
  draw_sign(painter, severity, widget.palette());
  return sign;
}

QSize SeverityDelegate::sizeHint(const QStyleOptionViewItem& option, const QModelIndex& cell) const {
  return {QStyledItemDelegate::sizeHint(option, cell).width(), lineHeight(option.fontMetrics)};
}

int SeverityDelegate::lineHeight(const QFontMetrics& metrics) { return metrics.height() + 4; }

void SeverityDelegate::initStyleOption(QStyleOptionViewItem* option, const QModelIndex& cell) const {
  QStyledItemDelegate::initStyleOption(option, cell);
  // Whole lines are selected, so a frame around one cell would mean nothing.
  if (option->state.testFlag(QStyle::State_Selected)) option->state.setFlag(QStyle::State_HasFocus, false);

  const QVariant value = cell.data(severity_role);
  if (!value.isValid()) return;
  const auto severity = static_cast<Severity>(value.toInt());
  // Notes are common in healthy traffic, and must not drown out the faults.
  if (severity != Severity::note) option->backgroundBrush = severity_tint(severity, option->palette);
  if (!cell.data(sign_role).toBool() || option->widget == nullptr) return;
  const QPixmap sign = severity_sign(severity, *option->widget);
  option->features |= QStyleOptionViewItem::HasDecoration;
  option->icon = QIcon(sign);
  option->icon.addPixmap(sign, QIcon::Selected);
  option->decorationSize = sign.deviceIndependentSize().toSize();
}

}  // namespace mqttscope::ui
