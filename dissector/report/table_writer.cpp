#include "dissector/report/table_writer.h"

#include <algorithm>

#include "dissector/base/text/json_writer.h"
#include "dissector/base/text/time_text.h"
#include "dissector/report/csv_cell.h"

namespace mqttscope {
namespace {

constexpr std::size_t longest_text = 100;

/// Empty for a text, and for nothing.
std::string number_text(const Cell& cell, const Column& column) {
  if (const auto* count = std::get_if<std::uint64_t>(&cell)) return std::to_string(*count);
  if (const auto* flag = std::get_if<bool>(&cell)) return *flag ? "1" : "0";
  const auto* time = std::get_if<Nanos>(&cell);
  if (time == nullptr) return "";
  if (!column.key.ends_with("_ms")) return seconds_text(*time, 6);
  return std::to_string(*time / millisecond) + '.' + std::to_string(millisecond + *time % millisecond).substr(1);
}

void append_grid(std::string& out, const Table& table, const Style& style) {
  std::vector<std::string> headings;
  for (const Column& column : table.columns) {
    if (!column.heading.empty()) headings.emplace_back(column.heading);
  }
  TextTable grid(headings);
  for (std::size_t place = 0; place < table.listed; ++place) {
    const std::vector<Cell> cells = table.row(place);
    std::vector<std::string> texts;
    for (std::size_t column = 0; column < cells.size(); ++column) {
      if (!table.columns[column].heading.empty()) texts.push_back(cell_text(cells[column]));
    }
    grid.add(std::move(texts));
  }
  grid.write(out, style);
}

void append_list(std::string& out, const Table& table) {
  constexpr std::size_t label_width = 23;
  const std::vector<Cell> cells = table.row(0);
  for (std::size_t column = 0; column < cells.size(); ++column) {
    if (table.columns[column].heading.empty()) continue;
    append_padded(out, table.columns[column].heading, label_width);
    out += cell_text(cells[column]) + '\n';
  }
}

void write_row(JsonWriter& json, const Table& table, std::size_t place) {
  const std::vector<Cell> cells = table.row(place);
  json.object([&] {
    for (std::size_t column = 0; column < cells.size(); ++column) {
      if (table.columns[column].key.empty()) continue;
      json.key(table.columns[column].key);
      if (const auto* text = std::get_if<std::string>(&cells[column])) {
        json.value(*text);
      } else if (const auto* flag = std::get_if<bool>(&cells[column])) {
        json.value(*flag);
      } else {
        const std::string number = number_text(cells[column], table.columns[column]);
        json.raw(number.empty() ? "null" : number);
      }
    }
  });
}

std::string json_name(const Table& table) {
  std::string name(table.name);
  std::replace(name.begin(), name.end(), '-', '_');
  return name;
}

}  // namespace

std::string cell_text(const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) return printable(*text, longest_text);
  if (const auto* count = std::get_if<std::uint64_t>(&cell)) return with_commas(*count);
  if (const auto* time = std::get_if<Nanos>(&cell)) return duration_text(*time).text();
  if (const auto* flag = std::get_if<bool>(&cell)) return *flag ? "yes" : "no";
  return "-";
}

std::string shortening_words(const Table& table) {
  if (table.listed == table.total) return "";
  return "The busiest " + with_commas(table.listed) + " of " + with_commas(table.total) + '.';
}

void write_tables_text(std::string& out, const std::vector<Table>& tables, const Style& style) {
  for (const Table& table : tables) {
    if (&table != &tables.front()) out += '\n';
    out += style.paint(Colour::cyan, table.title) + '\n';
    if (table.name == "overview") {
      append_list(out, table);
    } else if (table.total == 0) {
      out += "None.\n";
    } else {
      append_grid(out, table, style);
    }
    if (table.listed < table.total)
      out += style.paint(Colour::dim, shortening_words(table) + " --top 0 lists all.") + '\n';
    for (const std::string& note : table.notes) out += style.paint(Colour::dim, note) + '\n';
    for (const std::string& limit : table.limits_met) out += style.paint(Colour::yellow, limit) + '\n';
  }
}

void write_tables_csv(std::string& out, const std::vector<Table>& tables, const std::function<void()>& drain) {
  const bool several = tables.size() > 1;
  for (const Table& table : tables) {
    if (&table != &tables.front()) out += '\n';
    if (several) out += "table,";
    for (const Column& column : table.columns) {
      if (!column.key.empty()) out.append(column.key) += ',';
    }
    out.back() = '\n';
    for (std::size_t place = 0; place < table.listed; ++place) {
      if (several) out.append(table.name) += ',';
      const std::vector<Cell> cells = table.row(place);
      for (std::size_t column = 0; column < cells.size(); ++column) {
        if (table.columns[column].key.empty()) continue;
        const auto* text = std::get_if<std::string>(&cells[column]);
        append_csv_cell(out, text != nullptr ? without_formula(printable(*text))
                                             : number_text(cells[column], table.columns[column]));
        out += ',';
      }
      out.back() = '\n';
      drain();
    }
  }
}

void write_tables_json(std::string& out, const std::vector<Table>& tables, std::string_view path,
                       const std::function<void()>& drain) {
  JsonWriter json(out);
  json.object([&] {
    json.member("schema", json_schema);
    json.member("path", path);
    for (const Table& table : tables) {
      json.key(json_name(table));
      if (table.name == "overview") {
        write_row(json, table, 0);
        continue;
      }
      json.array([&] {
        for (std::size_t place = 0; place < table.listed; ++place) {
          write_row(json, table, place);
          drain();
        }
      });
    }
    json.key("notes").object([&] {
      for (const Table& table : tables) {
        json.key(json_name(table)).array([&] {
          if (table.listed < table.total) json.value(shortening_words(table));
          for (const std::string& note : table.notes) json.value(note);
          for (const std::string& limit : table.limits_met) json.value(limit);
        });
      }
    });
  });
  out += '\n';
}

}  // namespace mqttscope
