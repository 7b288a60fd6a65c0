#include "dissector/base/text/style.h"

#include <fmt/core.h>

#include <algorithm>

#include "dissector/base/text/utf8.h"

namespace mqttscope {
namespace {

std::size_t width_of(char32_t value) {
  if ((value >= 0x300 && value <= 0x36f) || (value >= 0xfe00 && value <= 0xfe0f) || value == 0x200d) return 0;
  const bool wide = (value >= 0x1100 && value <= 0x115f) || (value >= 0x2e80 && value <= 0xa4cf) ||
                    (value >= 0xac00 && value <= 0xd7a3) || (value >= 0xf900 && value <= 0xfaff) ||
                    (value >= 0xff00 && value <= 0xff60) || (value >= 0x1f300 && value <= 0x3fffd);
  return wide ? 2 : 1;
}

}  // namespace

Colour colour_of(Severity severity) {
  if (severity == Severity::error) return Colour::red;
  return severity == Severity::warning ? Colour::yellow : Colour::cyan;
}

std::string Style::paint(Colour colour, std::string_view text) const {
  return coloured_ ? fmt::format("\x1b[{}m{}\x1b[0m", static_cast<int>(colour), text) : std::string(text);
}

std::size_t display_width(std::string_view text) {
  std::size_t width = printable_ascii_prefix(text);
  for (text.remove_prefix(width); !text.empty();) {
    const CodePoint next = first_code_point(text);
    const bool colour_code = next.value == 0x1b;
    if (!colour_code) width += width_of(next.value);
    text.remove_prefix(std::max<std::size_t>(1, colour_code ? text.find('m') + 1 : next.size));
  }
  return width;
}

void append_padded(std::string& out, std::string_view text, std::size_t width) {
  out.append(text).append(width - std::min(width, display_width(text)), ' ');
}

TextTable::TextTable(std::vector<std::string> headings) {
  for (std::string& heading : headings) {
    to_the_right_.push_back(heading.starts_with('>'));
    if (to_the_right_.back()) heading.erase(0, 1);
  }
  rows_.push_back(std::move(headings));
}

void TextTable::write(std::string& out, const Style& style) const {
  std::vector<std::size_t> widths(to_the_right_.size());
  for (const auto& row : rows_) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      widths[column] = std::max(widths[column], display_width(row[column]));
    }
  }
  for (const auto& row : rows_) {
    std::string line;
    for (std::size_t column = 0; column < row.size(); ++column) {
      const std::string padding(widths[column] - display_width(row[column]), ' ');
      line += (to_the_right_[column] ? padding + row[column] : row[column] + padding) + "  ";
    }
    line.erase(line.find_last_not_of(' ') + 1);
    out += (&row == &rows_.front() ? style.paint(Colour::bold, line) : line) + '\n';
  }
}

}  // namespace mqttscope
