// How the docked views spell, order and search their values.
#pragma once

#include <QString>
#include <string_view>

#include "capture/frame.h"

namespace mqttscope::ui {

/// "61 B", "1.5 KiB".
QString size_text(std::uint64_t bytes);
/// "85 ms", "12.5 s", "3 min 20 s", "2 h 5 min", "400 d".
QString span_text(Nanos duration);

/// Runs of digits go by their value, so that pump-2 comes before pump-10.
bool naturally_before(std::string_view left, std::string_view right);
/// Whatever the case.
bool mentions(std::string_view text, const QString& sought);

}  // namespace mqttscope::ui
