// Terminal colours, and tables in columns.
#pragma once

#include <string>
#include <vector>

#include "dissector/base/catalogue.h"

namespace mqttscope {

enum class Colour : std::uint8_t {
  bold = 1,
  dim = 2,
  red = 31,
  green = 32,
  yellow = 33,
  blue = 34,
  magenta = 35,
  cyan = 36
};

Colour colour_of(Severity severity);

class Style {
 public:
  explicit Style(bool coloured = false) : coloured_(coloured) {}
  std::string paint(Colour colour, std::string_view text) const;

 private:
  bool coloured_;
};

/// The columns that a text takes on a terminal: two for East Asian characters and emoji, none for colour codes.
std::size_t display_width(std::string_view text);
void append_padded(std::string& out, std::string_view text, std::size_t width);

class TextTable {
 public:
  /// A heading that starts with > marks a column that is aligned to the right.
  explicit TextTable(std::vector<std::string> headings);

  /// The cells must be safe to print.
  void add(std::vector<std::string> cells) { rows_.push_back(std::move(cells)); }
  void write(std::string& out, const Style& style) const;

 private:
  std::vector<bool> to_the_right_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace mqttscope
