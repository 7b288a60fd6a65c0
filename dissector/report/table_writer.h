// The output formats of stats.
#pragma once

#include "dissector/analysis/statistics/tables.h"
#include "dissector/base/text/style.h"

namespace mqttscope {

/// For people, and safe to print.
std::string cell_text(const Cell& cell);
/// "The busiest 10 of 1,234.", or empty if the table is whole.
std::string shortening_words(const Table& table);

void write_tables_text(std::string& out, const std::vector<Table>& tables, const Style& style);
// `drain` is called after each row, and may empty `out`.
void write_tables_csv(std::string& out, const std::vector<Table>& tables, const std::function<void()>& drain);
void write_tables_json(std::string& out, const std::vector<Table>& tables, std::string_view path,
                       const std::function<void()>& drain);

}  // namespace mqttscope
