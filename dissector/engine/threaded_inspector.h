// Runs the inspector on a thread of its own, beside the reading and framing that feed it.
#pragma once

#include "dissector/engine/inspector.h"

namespace mqttscope {

/// Its rows have frames with only a number and a time, and no carriers. They are all delivered, and `totals` has its
/// counts, once `finish` returns. A short capture never starts the thread.
std::unique_ptr<Inspector> make_threaded_inspector(RowConsumer& consumer, RowTotals& totals,
                                                   const DissectOptions& options);

}  // namespace mqttscope
