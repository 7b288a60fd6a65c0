// Hands text to Qt so that none of it is read as markup.
#pragma once

#include <QString>
#include <string_view>

namespace mqttscope::ui {

/// For the dissector's text, which is UTF-8 and already printable.
inline QString to_qt(std::string_view text) {
  return QString::fromUtf8(text.data(), static_cast<qsizetype>(text.size()));
}

/// A tooltip has no plain mode: Qt guesses its format. So it is always made rich, with the text escaped.
inline QString plain_tooltip(const QString& text) {
  return QStringLiteral("<p style='white-space:pre-wrap'>%1</p>").arg(text.toHtmlEscaped());
}

/// In a window title "[*]" is a placeholder, unless it is doubled.
inline QString plain_title(QString text) { return text.replace(QStringLiteral("[*]"), QStringLiteral("[*][*]")); }

}  // namespace mqttscope::ui
