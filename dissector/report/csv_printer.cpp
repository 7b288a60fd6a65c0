// Rows as CSV (RFC 4180) that is safe to open in a spreadsheet.
#include <algorithm>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/utf8.h"
#include "dissector/query/tree/row_tree.h"
#include "dissector/query/tree/summary.h"
#include "dissector/report/csv_cell.h"
#include "dissector/report/row_printer.h"

namespace mqttscope {
namespace {

class CsvPrinter final : public RowPrinter {
 public:
  CsvPrinter(FieldOptions options, TimeFormat time) : options_(std::move(options)), time_(time) {
    if (options_.separator.empty()) options_.separator = ',';
    for (const FieldPath& path : options_.fields) parts_.include(path.field);
  }

  void begin(std::string& out) override {
    if (options_.byte_order_mark) out += "\ufeff";
    if (!options_.header.value_or(true)) return;
    for (const FieldPath& path : options_.fields) add(out, path.name());
    if (options_.fields.empty()) {
      for (const char* name : {"frame", "time", "source", "destination", "client", "sender", "version", "type", "id",
                               "qos", "retain", "topic", "size", "payload", "payload_hex", "details"}) {
        add(out, name);
      }
    }
    end_line(out);
  }

  void print(const Row& row, std::string& out) override {
    if (options_.fields.empty()) {
      add_usual_columns(row, out);
    } else {
      build_tree(row, tree_, parts_);
      count_if_cut(options_.fields, tree_);
    }
    for (const FieldPath& path : options_.fields) {
      cell_.clear();
      path.find_all(tree_, found_);
      append_occurrences(cell_, tree_, found_, options_);
      const auto is_text = [&](std::size_t node) { return tree_[node].kind == ValueKind::text; };
      info_of(path.field).type == FieldType::text || std::ranges::any_of(found_, is_text) ? add_text(out, cell_)
                                                                                          : add(out, cell_);
    }
    end_line(out);
  }

 private:
  void add_usual_columns(const Row& row, std::string& out) {
    const Packet* packet = row.packet;
    const Publish* publish = packet != nullptr ? packet->publish() : nullptr;
    const Bytes payload = publish != nullptr ? publish->payload : Bytes();
    const bool is_text = looks_like_text(as_text(payload));
    add(out, std::to_string(row.frame->number));
    add(out, time_.next(*row.frame, row.capture_start));
    add(out, to_string(row.source()));
    add(out, to_string(row.destination()));
    add_text(out, printable(row.connection->client_id.value_or("")));
    add(out, name_of(row.sender));
    add(out, name_of(row.version));
    add(out, type_name(row));
    add(out, packet != nullptr && packet->packet_id ? std::to_string(*packet->packet_id) : "");
    add(out, publish != nullptr ? std::to_string(packet->qos()) : "");
    add(out, publish != nullptr ? std::to_string(packet->retain() ? 1 : 0) : "");
    add_text(out, printable(row.topic));
    add(out, std::to_string(packet != nullptr ? packet->size : row.length));
    add_text(out, is_text ? printable(as_text(payload)) : "");
    add(out, is_text ? "" : hex(payload));
    add_text(out, publish != nullptr ? "" : row_details(row));
  }

  void add_text(std::string& out, const std::string& cell) { add(out, without_formula(cell)); }

  void add(std::string& out, std::string_view cell) {
    if (cells_++ > 0) out += options_.separator;
    append_csv_cell(out, cell, !options_.quote.empty() || cell.find(options_.separator) != std::string_view::npos);
  }

  void end_line(std::string& out) {
    out += '\n';
    cells_ = 0;
  }

  FieldOptions options_;
  TimeColumn time_;
  TreeParts parts_ = TreeParts::none();
  Tree tree_;
  std::vector<std::size_t> found_;
  std::string cell_;
  std::size_t cells_ = 0;
};

}  // namespace

std::unique_ptr<RowPrinter> make_csv_printer(FieldOptions options, TimeFormat time) {
  return std::make_unique<CsvPrinter>(std::move(options), time);
}

}  // namespace mqttscope
