// The nodes that describe a Sparkplug metric without being its value.
#pragma once

#include "dissector/payload/sparkplug/birth.h"
#include "dissector/payload/value_writer.h"

namespace mqttscope::sparkplug {

/// A name that is sent once and shown many times, as a column's or an alias's is, must not blow up the output.
inline std::string_view borrowed_name(std::string_view name) { return name.substr(0, kib); }

/// The properties, parameters and columns that are listed for one metric. One node stands for the rest.
constexpr std::size_t max_listed_attributes = 1000;

/// Nothing if the field is absent.
void add_attribute(ValueWriter& out, Field field, const std::optional<WireField>& source);

/// What the metric leaves out comes from `known`, its definition in the birth, which may be null.
void add_metric_attributes(ValueWriter& out, const Metric& metric, const Definition* known);

}  // namespace mqttscope::sparkplug
