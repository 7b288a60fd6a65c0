// A Sparkplug B message as nodes: the parts of its topic, and its metrics.
#pragma once

#include "dissector/payload/message.h"
#include "dissector/payload/value_writer.h"

namespace mqttscope {

/// Whether messages on this topic carry Sparkplug's protobuf. STATE carries JSON.
bool has_sparkplug_payload(std::string_view topic);

/// One map, with a member for each metric.
bool read_sparkplug(const Row& row, const ApplicationMessage& message, ValueWriter& out);

}  // namespace mqttscope
