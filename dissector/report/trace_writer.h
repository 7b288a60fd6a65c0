// The trace of a message as text and as JSON.
#pragma once

#include "dissector/analysis/trace/trace.h"
#include "dissector/base/text/json_writer.h"

namespace mqttscope {

/// Times count from `capture_start`.
void write_trace_text(std::string& out, const Trace& trace, Nanos capture_start);
void write_trace_json(JsonWriter& json, const Trace& trace, Nanos capture_start);

}  // namespace mqttscope
