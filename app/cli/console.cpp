#include "app/cli/console.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>

#include "capture/os/streams.h"

namespace mqttscope {
namespace {

bool is_smart_terminal(os::Stream stream) {
  const char* terminal = std::getenv("TERM");
  return os::is_terminal(stream) && (terminal == nullptr || std::string_view(terminal) != "dumb");
}

std::int64_t now_ms() { return std::chrono::steady_clock::now().time_since_epoch() / std::chrono::milliseconds(1); }

}  // namespace

void Output::flush() {
  const std::error_code error = os::write_all(os::Stream::output, as_bytes(text_)).error;
  text_.clear();
  if (error == std::errc::broken_pipe) throw ClosedPipe();
  if (error) throw std::runtime_error("cannot write the output: " + error.message());
}

Style output_style() {
  const char* no_colour = std::getenv("NO_COLOR");
  return Style(is_smart_terminal(os::Stream::output) && (no_colour == nullptr || *no_colour == 0));
}

void remark(std::string_view text) {
  fmt::memory_buffer line;
  fmt::format_to(fmt::appender(line), "mqttscope: {}\n", text);
  write_to_standard_error({line.data(), line.size()});
}

void write_to_standard_error(std::string_view text) { os::write_all(os::Stream::errors, as_bytes(text)); }

ProgressBar::ProgressBar() : enabled_(is_smart_terminal(os::Stream::errors)), next_draw_ms_(now_ms() + 300) {}

void ProgressBar::show(double share, std::string_view label) {
  constexpr std::size_t width = 30;
  if (!enabled_ || now_ms() < next_draw_ms_) return;
  next_draw_ms_ = now_ms() + 100;
  share = std::clamp(share, 0.0, 1.0);
  const std::string bar(static_cast<std::size_t>(share * width), '#');
  write_to_standard_error(fmt::format("\r[{:<{}}] {:3.0f}%  {}\x1b[K", bar, width, 100 * share, label));
  drawn_ = true;
}

void ProgressBar::clear() {
  if (drawn_) write_to_standard_error("\r\x1b[K");
  drawn_ = false;
}

}  // namespace mqttscope
