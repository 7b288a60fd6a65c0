// Times and durations as text.
#pragma once

#include <string>

#include "capture/frame.h"
#include "dissector/base/text/phrase.h"

namespace mqttscope {

/// "12.000345" for 6 decimals; up to 9.
void append_seconds(std::string& out, Nanos time, int decimals);
std::string seconds_text(Nanos time, int decimals);

/// In the unit that suits it: "85 µs", "12.3 ms", "91 s".
Phrase duration_text(Nanos duration);

enum class TimeZone : std::uint8_t { local, utc };

/// `pattern` is for strftime, and the decimals of the second follow it.
std::string clock_text(Nanos time, TimeZone zone, const char* pattern, int decimals);

}  // namespace mqttscope
