// Chosen fields of each packet, spelled as tshark's -T fields spells them.
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "dissector/query/filter/filter.h"
#include "dissector/query/tree/node_text.h"
#include "dissector/query/tree/row_tree.h"
#include "dissector/report/row_printer.h"

namespace mqttscope {
namespace {

class FieldPrinter final : public RowPrinter {
 public:
  explicit FieldPrinter(FieldOptions options) : options_(std::move(options)) {
    if (options_.separator.empty()) options_.separator = '\t';
    for (const FieldPath& path : options_.fields) parts_.include(path.field);
  }

  void begin(std::string& out) override {
    if (options_.byte_order_mark) out += "\ufeff";
    if (options_.header.value_or(false)) append_line(out, [&](const FieldPath& path) { out += path.name(); });
  }

  void print(const Row& row, std::string& out) override {
    build_tree(row, tree_, parts_);
    count_if_cut(options_.fields, tree_);
    append_line(out, [&](const FieldPath& path) { append_cell(out, path); });
  }

 private:
  template <typename Function>
  void append_line(std::string& out, Function append_one) const {
    for (const FieldPath& field : options_.fields) {
      if (&field != options_.fields.data()) out += options_.separator;
      append_one(field);
    }
    out += '\n';
  }

  void append_cell(std::string& out, const FieldPath& path) {
    const std::size_t start = out.size();
    path.find_all(tree_, found_);
    append_occurrences(out, tree_, found_, options_);
    if (!found_.empty() && !options_.quote.empty()) enquote(out, start, options_.quote[0]);
  }

  static void enquote(std::string& out, std::size_t start, char quote) {
    const std::string cell = out.substr(start);
    out.resize(start);
    out += quote;
    for (const char letter : cell) out.append(letter == quote ? 2 : 1, letter);
    out += quote;
  }

  FieldOptions options_;
  TreeParts parts_ = TreeParts::none();
  Tree tree_;
  std::vector<std::size_t> found_;
};

}  // namespace

void append_occurrences(std::string& out, const Tree& tree, std::span<const std::size_t> nodes,
                        const FieldOptions& options) {
  if (nodes.size() > 1 && options.occurrence != FieldOptions::Occurrence::all) {
    nodes = options.occurrence == FieldOptions::Occurrence::first ? nodes.first(1) : nodes.last(1);
  }
  for (const std::size_t& node : nodes) {
    if (&node != nodes.data()) out += options.aggregator;
    append_field_value(out, tree, node);
  }
}

std::unique_ptr<RowPrinter> make_field_printer(FieldOptions options) {
  return std::make_unique<FieldPrinter>(std::move(options));
}

void FieldOptions::add_field(std::string_view name) { fields.push_back(parse_field_path(name)); }

void FieldOptions::set(std::string_view assignment) {
  const std::string_view name = assignment.substr(0, assignment.find('='));
  const std::string_view value = assignment.substr(std::min(assignment.size(), name.size() + 1));
  const auto character = [&]() -> std::string {
    if (value == "/t") return "\t";
    return value == "/s" ? " " : std::string(value);
  };
  const bool yes_or_no = value == "y" || value == "n";
  if (name == "header" && yes_or_no) {
    header = value == "y";
  } else if (name == "bom" && yes_or_no) {
    byte_order_mark = value == "y";
  } else if (name == "separator" && !value.empty()) {
    separator = character();
  } else if (name == "aggregator" && !value.empty()) {
    aggregator = character();
  } else if (name == "quote" && (value == "d" || value == "s" || value == "n")) {
    quote.assign(value == "n" ? 0 : 1, value == "d" ? '"' : '\'');
  } else if (name == "occurrence" && (value == "f" || value == "l")) {
    occurrence = value == "f" ? Occurrence::first : Occurrence::last;
  } else if (assignment == "occurrence=a") {
    occurrence = Occurrence::all;
  } else {
    throw InputError("-E " + printable(assignment) +
                     " is not one of header=y|n, separator=/t|/s|CHAR, quote=d|s|n, occurrence=f|l|a, "
                     "aggregator=,|/s|CHAR, bom=y|n");
  }
}

}  // namespace mqttscope
