#include "app/cli/row_output.h"

#include <fmt/core.h>

#include <algorithm>

#include "app/cli/console.h"
#include "dissector/analysis/validation/file_report.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "dissector/query/filter/limit_text.h"

namespace mqttscope {
namespace {

struct Shown {
  bool events = false;
  bool junk = false;
  bool findings = false;  ///< In words, on standard error.
  std::uint64_t limit = 0;
};

class Printing final : public RowConsumer {
 public:
  Printing(RowPrinter& printer, const Shown& shown, Output& out) : printer_(printer), shown_(shown), out_(out) {}

  void on_row(const Row& row) override {
    const bool wanted = row.packet != nullptr || shown_.events || (row.kind == RowKind::junk && shown_.junk);
    if (!wanted || done()) return;
    printer_.print(row, out_.text());
    out_.flush_if_full();
    for (const Finding& finding : row.findings) on_late_finding(finding);
    if (row.packet != nullptr && ++printed_ == shown_.limit) stop();
  }

  void on_late_finding(const Finding& finding) override {
    if (!shown_.findings || finding.severity == Severity::note) return;
    out_.flush();
    remark_on(finding);
  }

  void on_progress(const Totals& /*totals*/, double /*share*/, bool /*paused*/) override { out_.flush(); }

 private:
  RowPrinter& printer_;
  Shown shown_;
  Output& out_;
  std::uint64_t printed_ = 0;
};

}  // namespace

void remark_on(const Finding& finding) {
  const std::string reference = finding.reference.display();
  remark(fmt::format("{}{}: {} [{}{}]{}", finding.frame ? fmt::format("frame {}: ", *finding.frame) : "",
                     name_of(finding.severity), finding.message, info_of(finding.rule).id,
                     reference.empty() ? "" : ", " + reference, finding.sender ? "; by " + culprit_of(finding) : ""));
}

void RowOutput::declare(Arguments& arguments, const std::vector<std::string>& other_formats) {
  std::vector<std::string> formats{"text", "fields", "csv", "json", "ndjson", "mermaid"};
  for (const std::string& format : other_formats) {
    if (std::ranges::count(formats, format) == 0) formats.push_back(format);
  }
  selection_.declare(arguments);
  arguments.flag("-V,--tree", text_.tree, "Show each packet's field tree, with byte offsets");
  arguments.flag("-x,--hex", text_.bytes, "Show each packet's bytes");
  arguments.choice("-T,--format", formats, format_, "The output format");
  arguments.option(
      "-e,--field", "NAME", [this](const std::string& name) { fields_.add_field(name); }, "A field to print");
  arguments.propose(propose_fields);
  arguments.option(
      "-E", "NAME=VALUE", [this](const std::string& setting) { fields_.set(setting); },
      "header=y, separator=, quote=d, occurrence=f|l|a, aggregator=, bom=y");
  arguments.propose_words({"header=y", "separator=", "quote=d", "quote=s", "occurrence=f", "occurrence=l",
                           "occurrence=a", "aggregator=", "bom=y"});
  const auto set_time = [this](const std::string& name) {
    const std::optional<TimeFormat> format = parse_time_format(name);
    if (!format) throw InputError(quote(name) + " is not one of r, d, dd, e, a, ad, u and ud");
    text_.time = *format;
  };
  arguments.option("-t,--time", "r|d|dd|e|a|ad|u|ud", set_time,
                   "Relative, delta, delta shown, epoch, local or UTC time; a final d adds the date");
  arguments.count("-c,--count", limit_, "Stop after showing this many packets");
  arguments.flag("--events", events_, "Also show connections opening and closing, and gaps");
  arguments.flag("-n,-l", without_effect_, "No effect: names are never resolved, and output never waits");
}

void RowOutput::prepare(bool live) {
  for (const FieldPath& path : fields_.fields) selection_.want(path.field);
  if (live) selection_.check_live();
  const bool json = format_ == "json" || format_ == "ndjson";
  if (format_ == "fields" && fields_.fields.empty()) throw InputError("-T fields needs at least one -e NAME");
  if (!fields_.fields.empty() && (format_ == "text" || format_ == "mermaid"))
    throw InputError("-e needs -T fields, csv, json or ndjson");
  if (text_.tree && format_ != "text" && !json) throw InputError("-V goes with -T text, json or ndjson");
  if (text_.bytes && format_ != "text") throw InputError("-x goes with -T text");
  // Scripts count on one line for each packet, and for nothing else.
  if (events_ && format_ == "fields") throw InputError("--events does not go with -T fields; use -T csv");
  text_.style = output_style();
  if (format_ == "text") printer_ = make_text_printer(text_);
  if (format_ == "fields") printer_ = make_field_printer(fields_);
  if (format_ == "csv") printer_ = make_csv_printer(fields_, text_.time);
  if (format_ == "mermaid") printer_ = make_mermaid_printer();
  if (json) printer_ = make_json_printer({fields_.fields, text_.tree, format_ == "json"});
  if (!printer_) throw InputError("-T " + format_ + " goes with --validate");
}

Totals RowOutput::print(FrameSource& source, const std::string& rereadable_path, const DissectOptions& options) {
  Output out;
  printer_->begin(out.text());
  Printing printing(*printer_, {events_, format_ == "text", options.live, limit_}, out);
  Totals totals = selection_.run(source, rereadable_path, options, printing);
  printer_->end(out.text());
  // No header line for what is no capture.
  if (totals.error && totals.frames == 0) out.text().clear();
  out.flush();
  remark_on_limits(printer_->cut_packets(), cut_fields_words);
  return totals;
}

}  // namespace mqttscope
