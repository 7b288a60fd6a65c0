// A finding as a JSON object, the same in reports and in rows.
#pragma once

#include "dissector/output/json_writer.h"
#include "dissector/rules/finding.h"

namespace mqttscope {

void write_finding(JsonWriter& json, const Finding& finding);

}  // namespace mqttscope
