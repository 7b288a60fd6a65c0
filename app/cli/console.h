// Standard output for results, and standard error for remarks and progress.
#pragma once

#include <stdexcept>
#include <string>

#include "dissector/base/text/style.h"

namespace mqttscope {

/// The reader has gone, as `head` does. That is no error.
class ClosedPipe : public std::exception {};

class Output {
 public:
  std::string& text() { return text_; }
  /// Both throw ClosedPipe, or std::runtime_error for any other failure.
  void flush();
  void flush_if_full() {
    if (text_.size() >= 65536) flush();
  }

 private:
  std::string text_;
};

/// Colours only on a terminal, and never under NO_COLOR.
Style output_style();

/// One line, behind the program's name. A short one allocates nothing.
void remark(std::string_view text);
void write_to_standard_error(std::string_view text);

/// Draws only on a terminal, and only once the work has taken long enough to need it.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void show(double share, std::string_view label);
  void clear();

 private:
  bool enabled_;
  bool drawn_ = false;
  std::int64_t next_draw_ms_;
};

}  // namespace mqttscope
