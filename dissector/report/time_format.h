// The ways to show a row's time, named as by tshark's -t.
#pragma once

#include <optional>
#include <string>

#include "capture/frame.h"

namespace mqttscope {

enum class TimeFormat : std::uint8_t {
  relative,
  delta,
  delta_shown,
  epoch,
  local,
  local_with_date,
  utc,
  utc_with_date
};

/// r, d, dd, e, a, ad, u or ud.
std::optional<TimeFormat> parse_time_format(std::string_view name);
std::string_view name_of(TimeFormat format);

/// Formats the times of rows as they are shown, one after another.
class TimeColumn {
 public:
  explicit TimeColumn(TimeFormat format) : format_(format) {}
  std::string next(const Frame& frame, Nanos capture_start);

 private:
  TimeFormat format_;
  std::optional<Nanos> last_shown_;
};

/// `reference` is what `relative` and `delta_shown` count from: the capture's start, or the row shown before.
std::string format_time(TimeFormat format, const Frame& frame, Nanos reference);

}  // namespace mqttscope
