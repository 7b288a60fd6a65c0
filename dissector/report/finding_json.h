// A finding as a JSON object, the same in reports and in rows.
#pragma once

#include "dissector/base/finding.h"
#include "dissector/base/text/json_writer.h"
#include "dissector/base/totals.h"

namespace mqttscope {

void write_finding(JsonWriter& json, const Finding& finding);
/// The member "unchecked".
void write_unchecked(JsonWriter& json, const Totals& totals);

}  // namespace mqttscope
