// The output formats of diagnose.
#pragma once

#include "dissector/analysis/diagnosis/diagnose.h"
#include "dissector/base/text/style.h"

namespace mqttscope {

struct CaseTextOptions {
  bool all_connections = false;  ///< Otherwise only the first few, of the clients that had a fault.
  Style style{};
};
void write_case_text(std::string& out, const CaseReport& report, const CaseTextOptions& options);

void write_case_json(std::string& out, const CaseReport& report, std::string_view path);

}  // namespace mqttscope
