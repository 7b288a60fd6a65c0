// The output formats of validate. Each writes file by file, so that a long batch shows results as they come.
#pragma once

#include <memory>

#include "dissector/analysis/validation/file_report.h"
#include "dissector/base/text/style.h"

namespace mqttscope {

class ReportWriter {
 public:
  virtual ~ReportWriter() = default;

  virtual void begin(std::string& /*out*/) {}
  virtual void write(const FileReport& report, std::string& out) = 0;
  virtual void end(std::string& /*out*/) {}
};

std::unique_ptr<ReportWriter> make_text_report(const Style& style);
std::unique_ptr<ReportWriter> make_json_report();
std::unique_ptr<ReportWriter> make_ndjson_report();
std::unique_ptr<ReportWriter> make_junit_report(bool allow_empty);
std::unique_ptr<ReportWriter> make_sarif_report(std::string_view tool_version);

/// One finding as the text report shows it. `path` is shown unless the finding names a file of a merged capture.
void append_finding(std::string& out, std::string_view path, const ListedFinding& listed, const Style& style);

}  // namespace mqttscope
