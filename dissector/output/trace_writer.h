// The trace of a message as text and as JSON.
#pragma once

#include "dissector/output/json_writer.h"
#include "dissector/trace/trace.h"

namespace mqttscope {

/// Times count from `capture_start`.
void write_trace_text(std::string& out, const Trace& trace, Nanos capture_start);
void write_trace_json(JsonWriter& json, const Trace& trace, Nanos capture_start);

}  // namespace mqttscope
