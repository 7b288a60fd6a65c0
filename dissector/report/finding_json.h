// A finding as a JSON object, the same in reports and in rows.
#pragma once

#include "dissector/base/finding.h"
#include "dissector/base/text/json_writer.h"
#include "dissector/base/totals.h"

namespace mqttscope {

struct FileReport;
struct ListedFinding;

void write_finding(JsonWriter& json, const Finding& finding);
/// The member "unchecked".
void write_unchecked(JsonWriter& json, const Totals& totals);
/// In the report of a merged capture, it also says which file holds the frame.
void write_finding(JsonWriter& json, const ListedFinding& listed, const FileReport& report);

}  // namespace mqttscope
