#include "dissector/base/text/time_text.h"

#include <array>
#include <cstdlib>
#include <ctime>

#include "capture/os/calendar.h"

namespace mqttscope {
namespace {

void append_fraction(std::string& out, Nanos fraction, int decimals) {
  if (decimals == 0) return;
  // The leading 1 keeps the zeros, and makes way for the point.
  const std::size_t point = out.size();
  out.append(std::to_string(second + fraction), 0, static_cast<std::size_t>(decimals) + 1);
  out[point] = '.';
}

}  // namespace

void append_seconds(std::string& out, Nanos time, int decimals) {
  if (time < 0) out += '-';
  out += std::to_string(std::abs(time) / second);
  append_fraction(out, std::abs(time) % second, decimals);
}

std::string seconds_text(Nanos time, int decimals) {
  std::string out;
  append_seconds(out, time, decimals);
  return out;
}

Phrase duration_text(Nanos duration) {
  return make_phrase("{}", {{PhraseArgument::Kind::duration, static_cast<std::uint64_t>(duration)}});
}

std::string clock_text(Nanos time, TimeZone zone, const char* pattern, int decimals) {
  const std::time_t whole = time / second;
  const std::tm parts = zone == TimeZone::utc ? os::utc_date(whole) : os::local_date(whole);
  std::array<char, 64> text{};
  std::string out(text.data(), std::strftime(text.data(), text.size(), pattern, &parts));
  append_fraction(out, std::abs(time) % second, decimals);
  return out;
}

}  // namespace mqttscope
