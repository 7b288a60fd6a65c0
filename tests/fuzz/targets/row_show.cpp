#include "tests/fuzz/targets/row_show.h"

#include "dissector/query/tree/node_text.h"
#include "dissector/query/tree/row_tree.h"
#include "dissector/query/tree/summary.h"
#include "tests/fuzz/targets/promises.h"

namespace mqttscope::test::fuzz {
namespace {

const FieldOptions& some_fields() {
  static const FieldOptions options = [] {
    FieldOptions made;
    for (const char* name : {"frame.time_epoch", "frame.comment", "mqtt.topic", "mqtt.clientid", "mqtt.msg", "json",
                             "cbor", "msgpack", "protobuf", "sparkplug"}) {
      made.add_field(name);
    }
    return made;
  }();
  return options;
}

}  // namespace

RowShow::RowShow(std::uint8_t choice) {
  constexpr int formats = static_cast<int>(Format::count);
  constexpr int time_formats = static_cast<int>(TimeFormat::utc_with_date) + 1;
  format_ = static_cast<Format>(choice % formats);
  printer_ = make_printer(format_, static_cast<TimeFormat>(choice / formats % time_formats));
  if (printer_) printer_->begin(out_);
}

std::unique_ptr<RowPrinter> RowShow::make_printer(Format format, TimeFormat time) {
  switch (format) {
    case Format::text: return make_text_printer({.time = time});
    case Format::details: return make_text_printer({.tree = true, .bytes = true});
    case Format::json: return make_json_printer({});
    case Format::json_tree: return make_json_printer({.fields = {}, .tree = true});
    case Format::fields: return make_field_printer(some_fields());
    case Format::csv: return make_csv_printer({}, time);
    case Format::mermaid: return make_mermaid_printer();
    default: return nullptr;
  }
}

const Tree& RowShow::add(const Row& row) {
  build_tree(row, tree_);
  check_tree(row, tree_);
  if (printer_) printer_->print(row, out_);
  if (format_ == Format::list) {
    check_line(row_summary(row));
    check_line(row_content(row, 80));
  }
  for (std::size_t index = 0; format_ == Format::window && index < tree_.size(); ++index) {
    check_line(node_line(tree_, index));
  }
  return tree_;
}

void RowShow::finish() {
  if (printer_) printer_->end(out_);
  if (format_ == Format::json || format_ == Format::json_tree) check_json(out_);
  check_text(out_, format_ == Format::fields ? "\n\t" : format_ == Format::csv ? "\r\n" : "\n");
}

}  // namespace mqttscope::test::fuzz
