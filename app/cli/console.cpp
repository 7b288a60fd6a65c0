#include "app/cli/console.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <ctime>

#include "capture/descriptor.h"
#include "capture/file/byte_source.h"

namespace mqttscope {
namespace {

bool is_smart_terminal(int descriptor) {
  const char* terminal = std::getenv("TERM");
  return ::isatty(descriptor) == 1 && (terminal == nullptr || std::string_view(terminal) != "dumb");
}

std::int64_t now_ms() {
  timespec now{};
  ::clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
}

}  // namespace

void Output::flush() {
  const int error = write_all(STDOUT_FILENO, as_bytes(text_)) < text_.size() ? errno : 0;
  text_.clear();
  if (error == EPIPE) throw ClosedPipe();
  if (error != 0) throw std::runtime_error("cannot write the output: " + error_text(error));
}

Style output_style() {
  const char* no_colour = std::getenv("NO_COLOR");
  return Style(is_smart_terminal(STDOUT_FILENO) && (no_colour == nullptr || *no_colour == 0));
}

void remark(std::string_view text) { write_to_standard_error(fmt::format("mqttscope: {}\n", text)); }
void write_to_standard_error(std::string_view text) { write_all(STDERR_FILENO, as_bytes(text)); }

ProgressBar::ProgressBar() : enabled_(is_smart_terminal(STDERR_FILENO)), next_draw_ms_(now_ms() + 300) {}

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
