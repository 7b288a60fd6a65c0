// Rows as JSON objects with typed values, under the names of their fields.
#include <algorithm>
#include <utility>

#include "dissector/base/text/utf8.h"
#include "dissector/query/tree/row_tree.h"
#include "dissector/query/tree/summary.h"
#include "dissector/report/finding_json.h"
#include "dissector/report/row_printer.h"
#include "dissector/report/tree_json.h"

namespace mqttscope {
namespace {

/// What an object holds unasked: no secrets, and nothing that only repeats another member or frames it.
bool is_usual(const Node& node) {
  const FieldInfo& info = info_of(node.field);
  if (info.type == FieldType::protocol || info.type == FieldType::group) return false;
  switch (node.field) {
    case Field::frame_number:
    case Field::frame_time:
    case Field::frame_time_epoch:
    case Field::frame_time_relative:
    case Field::frame_comment:
    case Field::ip_source:
    case Field::ip_destination:
    case Field::ipv6_source:
    case Field::ipv6_destination:
    case Field::tcp_source_port:
    case Field::tcp_destination_port:
    case Field::tcp_stream:
    case Field::payload_size:
    case Field::property_key:
    case Field::property_value: return true;
    case Field::payload_text:
    case Field::will_payload_text: return !find_invalid_utf8(as_text(node.value));
    case Field::password:
    case Field::auth_data:
    case Field::user_property:
    case Field::topic_filter:
    case Field::undecoded: return false;
    default: break;
  }
  const bool raw_property = node.field >= Field::property_length && node.field <= Field::unknown_property;
  return !is_frame_field(node.field) && !is_payload_field(node.field) && !raw_property &&
         !info.name.ends_with("_len") && !info.name.starts_with("mqtt.finding");
}

class JsonPrinter final : public RowPrinter {
 public:
  explicit JsonPrinter(JsonOptions options) : options_(std::move(options)) {
    if (!options_.fields.empty() && !options_.tree) parts_ = TreeParts::none();
    parts_.payload = options_.tree;
    for (const FieldPath& path : options_.fields) parts_.include(path.field);
  }

  void begin(std::string& out) override { out += options_.one_document ? "[" : ""; }
  void end(std::string& out) override { out += options_.one_document ? "\n]\n" : ""; }

  void print(const Row& row, std::string& out) override {
    if (options_.one_document) out += std::exchange(separator_, ",\n");
    build_tree(row, tree_, parts_);
    count_if_cut(options_.fields, tree_);
    JsonWriter json(out);
    json.object([&] {
      if (options_.fields.empty()) write_usual(json, row);
      for (auto field = options_.fields.begin(); field != options_.fields.end(); ++field) {
        if (std::find(options_.fields.begin(), field, *field) == field) write_field(json, *field);
      }
      if (options_.tree) write_tree(json.key("tree"), tree_);
    });
    if (!options_.one_document) out += '\n';
  }

 private:
  void write_usual(JsonWriter& json, const Row& row) {
    json.member("type", type_name(row));
    written_.assign(all_fields().size(), false);
    for (const Node& node : tree_.nodes()) {
      const auto index = static_cast<std::size_t>(node.field);
      if (written_[index] || !is_usual(node)) continue;
      written_[index] = true;
      write_field(json, node.field);
    }
    if (row.findings.empty()) return;
    json.key("findings").array([&] {
      for (const Finding& finding : row.findings) write_finding(json, finding);
    });
  }

  /// Null if it is absent, and an array if it repeats.
  void write_field(JsonWriter& json, const FieldPath& path) {
    path.steps.empty() ? json.key(info_of(path.field).name) : json.key(path.name());
    path.find_all(tree_, found_);
    if (found_.empty()) return json.value(std::nullopt);
    if (found_.size() == 1) return write_value(json, tree_, found_[0]);
    json.array([&] {
      for (const std::size_t index : found_) write_value(json, tree_, index);
    });
  }

  JsonOptions options_;
  TreeParts parts_;
  Tree tree_;
  std::vector<bool> written_;
  std::vector<std::size_t> found_;
  const char* separator_ = "\n";
};

}  // namespace

std::unique_ptr<RowPrinter> make_json_printer(JsonOptions options) {
  return std::make_unique<JsonPrinter>(std::move(options));
}

}  // namespace mqttscope
