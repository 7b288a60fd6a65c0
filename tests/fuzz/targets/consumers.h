// Runs the pipeline into what the commands and the window do with its rows.
#pragma once

#include "dissector/report/export/exporter.h"

namespace mqttscope::test::fuzz {

/// `consumer` picks one, as all together would be too slow, and `variant` its format or options.
void consume(const CaptureOpener& open, const DissectOptions& options, std::uint8_t consumer, std::uint8_t variant);

}  // namespace mqttscope::test::fuzz
