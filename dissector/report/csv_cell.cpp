#include "dissector/report/csv_cell.h"

#include <algorithm>

namespace mqttscope {
namespace {

/// Some spreadsheets skip spaces before the sign, and some take its full-width form too.
bool could_be_formula(std::string_view cell) {
  cell.remove_prefix(std::min(cell.size(), cell.find_first_not_of(' ')));
  for (const std::string_view sign : {"=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20"}) {
    if (cell.starts_with(sign)) return true;
  }
  return false;
}

}  // namespace

std::string without_formula(const std::string& cell) {
  // A negative number is the usual payload that starts with a sign, and is harmless.
  const bool is_number =
      cell.size() > 1 && cell[0] == '-' && cell.find_first_not_of("0123456789.", 1) == std::string::npos;
  return could_be_formula(cell) && !is_number ? '\'' + cell : cell;
}

void append_csv_cell(std::string& out, std::string_view cell, bool always_quote) {
  // Where the locale splits at semicolons, what follows one would start a cell of its own.
  if (!always_quote && cell.find_first_of(",;\"") == std::string_view::npos) {
    out += cell;
    return;
  }
  out += '"';
  for (const char letter : cell) out.append(letter == '"' ? 2 : 1, letter);
  out += '"';
}

}  // namespace mqttscope
