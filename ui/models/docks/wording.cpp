#include "ui/models/docks/wording.h"

#include <QCoreApplication>

#include "dissector/base/text/time_text.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

struct Wording {
  Q_DECLARE_TR_FUNCTIONS(Wording)
};

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

std::string_view take_digits(std::string_view& text) {
  std::size_t size = 0;
  while (size < text.size() && is_digit(text[size])) ++size;
  const std::string_view digits = text.substr(0, size);
  text.remove_prefix(size);
  return digits;
}

}  // namespace

QString size_text(std::uint64_t bytes) {
  if (bytes < 1024) return Wording::tr("%1 B").arg(bytes);
  return QLocale().formattedDataSize(static_cast<qint64>(bytes), 1);
}

QString span_text(Nanos duration) {
  const Nanos seconds = duration / second;
  if (duration == 0) return Wording::tr("0 s");
  if (duration < microsecond) return Wording::tr("%1 ns").arg(duration);
  if (seconds < 120) return to_qt(duration_text(duration).text());
  if (seconds < 3600) return Wording::tr("%1 min %2 s").arg(seconds / 60).arg(seconds % 60);
  if (seconds < 48 * 3600) return Wording::tr("%1 h %2 min").arg(seconds / 3600).arg(seconds / 60 % 60);
  return Wording::tr("%1 d").arg(seconds / 86'400);
}

bool naturally_before(std::string_view left, std::string_view right) {
  while (!left.empty() && !right.empty()) {
    if (is_digit(left[0]) && is_digit(right[0])) {
      const std::string_view first = take_digits(left);
      const std::string_view other = take_digits(right);
      if (first != other) return std::pair(first.size(), first) < std::pair(other.size(), other);
    } else if (left[0] != right[0]) {
      return left.substr(0, 1) < right.substr(0, 1);
    } else {
      left.remove_prefix(1);
      right.remove_prefix(1);
    }
  }
  return !right.empty();
}

bool mentions(std::string_view text, const QString& sought) {
  return to_qt(text).contains(sought, Qt::CaseInsensitive);
}

}  // namespace mqttscope::ui
