// The output formats of rows.
#pragma once

#include <memory>

#include "dissector/base/fields/field_path.h"
#include "dissector/base/row.h"
#include "dissector/base/text/style.h"
#include "dissector/mqtt/packet.h"
#include "dissector/report/time_format.h"

namespace mqttscope {

class RowPrinter {
 public:
  virtual ~RowPrinter() = default;

  virtual void begin(std::string& /*out*/) {}
  virtual void print(const Row& row, std::string& out) = 0;
  virtual void end(std::string& /*out*/) {}

  /// The packets for which a limit may have kept values out of the chosen fields.
  const LimitCounts& cut_packets() const { return cut_packets_; }

 protected:
  void count_if_cut(std::span<const FieldPath> fields, const Tree& tree) {
    Limit limit = Limit::none;
    for (const FieldPath& path : fields) limit = first_of(limit, path.limit_in(tree));
    cut_packets_.add(limit);
  }

 private:
  LimitCounts cut_packets_;
};

struct TextOptions {
  bool tree = false;
  bool bytes = false;
  TimeFormat time = TimeFormat::relative;
  Style style{};
};
std::unique_ptr<RowPrinter> make_text_printer(const TextOptions& options);

/// tshark's -e and -E.
struct FieldOptions {
  enum class Occurrence : std::uint8_t { all, first, last };

  std::vector<FieldPath> fields;
  std::optional<bool> header;  ///< By default, only CSV has one.
  bool byte_order_mark = false;
  std::string separator;  ///< By default a tab, and in CSV a comma.
  std::string aggregator = ",";
  std::string quote;
  Occurrence occurrence = Occurrence::all;

  /// Both throw InputError.
  void add_field(std::string_view name);
  void set(std::string_view assignment);
};
std::unique_ptr<RowPrinter> make_field_printer(FieldOptions options);

/// With no fields, a fixed set of columns.
std::unique_ptr<RowPrinter> make_csv_printer(FieldOptions options, TimeFormat time);

struct JsonOptions {
  std::vector<FieldPath> fields;  ///< With none, all that a packet has but its secrets.
  bool tree = false;
  bool one_document = true;  ///< An array; otherwise one object on each line.
};
std::unique_ptr<RowPrinter> make_json_printer(JsonOptions options);

std::unique_ptr<RowPrinter> make_mermaid_printer();

/// The values of these nodes, joined or picked as the options say.
void append_occurrences(std::string& out, const Tree& tree, std::span<const std::size_t> nodes,
                        const FieldOptions& options);

/// Each visible node on a line, behind its byte range.
void append_tree(std::string& out, const Tree& tree, const Style& style);
void append_hex_dump(std::string& out, Bytes bytes);

}  // namespace mqttscope
