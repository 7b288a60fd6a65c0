// Colours, fonts and signs, all derived from the palette so that they suit a light or a dark desktop.
#pragma once

#include <QStyledItemDelegate>

#include "dissector/base/catalogue.h"
#include "dissector/base/protocol.h"

namespace mqttscope::ui {

QFont fixed_font();

bool is_dark(const QPalette& palette);
/// The colour, thinned with the palette's base colour to this share of its strength.
QColor over_base(const QColor& color, float share, const QPalette& palette);

/// These and `severity_color` are readable as text on the palette's base colour.
QColor type_color(PacketType type, const QPalette& palette);
/// For things that only have to differ from their neighbours. Any number will do.
QColor series_color(std::size_t number, const QPalette& palette);

/// For text and marks on the palette's base colour.
QColor severity_color(Severity severity, const QPalette& palette);
/// A background on which the palette's text stays readable.
QColor severity_tint(Severity severity, const QPalette& palette);
/// For text that matters less.
QColor muted_text(const QPalette& palette);

/// Each severity has a shape of its own, so that nothing rests on colour alone.
QPixmap severity_sign(Severity severity, const QWidget& widget);

/// Paints the roles of roles.h.
class SeverityDelegate : public QStyledItemDelegate {
 public:
  using QStyledItemDelegate::QStyledItemDelegate;

  /// Signs and fallback fonts do not make a line higher.
  QSize sizeHint(const QStyleOptionViewItem& option, const QModelIndex& cell) const override;
  static int lineHeight(const QFontMetrics& metrics);

 protected:
  void initStyleOption(QStyleOptionViewItem* option, const QModelIndex& cell) const override;
};

}  // namespace mqttscope::ui
