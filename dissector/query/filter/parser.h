// The grammar of filters.
#pragma once

#include "dissector/query/filter/program.h"

namespace mqttscope::filter {

/// Null for a blank text. Throws Mistake.
std::shared_ptr<const Program> parse(std::string_view text);

}  // namespace mqttscope::filter
