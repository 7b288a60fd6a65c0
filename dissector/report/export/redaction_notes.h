// What a person must be told about a redacted capture.
#pragma once

#include "dissector/report/export/exporter.h"

namespace mqttscope {

/// One line each, safe to print. If `counts.redacted.echoes` is above 0, the last one is a warning.
std::vector<std::string> redaction_notes(const ExportCounts& counts, const RedactOptions& options);

}  // namespace mqttscope
