// Cells of CSV (RFC 4180) that are safe to open in a spreadsheet.
#pragma once

#include <string>
#include <string_view>

namespace mqttscope {

/// With a ' before a text that a spreadsheet would run.
std::string without_formula(const std::string& cell);
/// In quotes where it needs them.
void append_csv_cell(std::string& out, std::string_view cell, bool always_quote = false);

}  // namespace mqttscope
