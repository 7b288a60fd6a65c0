// A finding as a JSON object, the same in reports and in rows.
#pragma once

#include "dissector/base/finding.h"
#include "dissector/base/text/json_writer.h"

namespace mqttscope {

void write_finding(JsonWriter& json, const Finding& finding);

}  // namespace mqttscope
