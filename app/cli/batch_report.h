// Prints the report of a batch to its end, even if memory runs out for some of its captures.
#pragma once

#include "app/cli/batch.h"
#include "app/cli/reporting.h"

namespace mqttscope {

/// `reporting` has begun. Gives the exit status.
int report_batch(std::vector<BatchItem> items, const BatchOptions& options, Reporting& reporting);

}  // namespace mqttscope
