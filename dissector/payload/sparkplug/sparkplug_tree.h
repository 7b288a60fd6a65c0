// A Sparkplug B message as nodes: the parts of its topic, and its metrics.
#pragma once

#include "dissector/payload/message.h"
#include "dissector/payload/value_writer.h"

namespace mqttscope {

/// Whether messages on this topic carry Sparkplug's protobuf. STATE carries JSON.
bool has_sparkplug_payload(std::string_view topic);

/// Adds nothing unless the topic is one of Sparkplug's.
void add_sparkplug_topic(const Row& row, std::string_view topic, Tree& tree);

/// The part of the payload that may be compressed: all of it, unless Sparkplug wraps it.
Bytes compressible_part(const ApplicationMessage& message);

/// One map, with a member for each metric.
bool read_sparkplug(const Row& row, const ApplicationMessage& message, ValueWriter& out);

}  // namespace mqttscope
