// Hands text to Qt so that none of it is read as markup.
#pragma once

#include <QLocale>
#include <QString>
#include <string_view>

#include "dissector/base/text/escape.h"

namespace mqttscope::ui {

/// For the dissector's text, which is UTF-8 and already printable.
inline QString to_qt(std::string_view text) {
  return QString::fromUtf8(text.data(), static_cast<qsizetype>(text.size()));
}

/// The dissector words its messages to follow a file name and a colon. No full stop: many end in a command to copy.
inline QString sentence(std::string_view message) {
  QString text = to_qt(printable(message));
  if (!text.isEmpty()) text[0] = text[0].toUpper();
  return text;
}

/// A tooltip has no plain mode: Qt guesses its format. So it is always made rich, with the text escaped.
inline QString plain_tooltip(const QString& text) {
  return QStringLiteral("<p style='white-space:pre-wrap'>%1</p>").arg(text.toHtmlEscaped());
}

/// In a menu, on a button or on a tab, "&" marks a key and a tab starts the shortcut.
inline QString plain_label(QString text) { return text.replace(u'&', QStringLiteral("&&")).replace(u'\t', u' '); }

/// With the digit groups of the user's locale.
inline QString grouped(std::uint64_t number) { return QLocale().toString(static_cast<qulonglong>(number)); }

/// Qt's own "%n" needs a translation file even for English.
inline QString counted(std::uint64_t count, const QString& one, const QString& many) {
  return count == 1 ? one : many.arg(grouped(count));
}

/// In a window title "[*]" is a placeholder, unless it is doubled.
inline QString plain_title(QString text) { return text.replace(QStringLiteral("[*]"), QStringLiteral("[*][*]")); }

}  // namespace mqttscope::ui
