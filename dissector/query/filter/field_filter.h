// Writes the display filter that selects a field's value, and joins it to another filter.
#pragma once

#include <string>

#include "dissector/base/fields/tree.h"

namespace mqttscope {

/// It matches the row that the tree was built from. A long value is told by its start and its length.
std::string filter_for(const Tree& tree, std::size_t index);

enum class FilterJoin : std::uint8_t { alone, negated, with_and, with_or, with_and_not, with_or_not };

/// With no current filter, the result is the new one or its negation.
std::string join_filters(std::string_view current, std::string_view added, FilterJoin join);

}  // namespace mqttscope
