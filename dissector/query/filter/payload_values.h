// Comparing and calculating with values from payloads, whose types are known only when a row is at hand.
#pragma once

#include <compare>

#include "dissector/query/filter/program.h"

namespace mqttscope::filter {

/// Unordered if they are of different kinds, but a number compares with a text that spells one.
std::partial_ordering compare_payload_values(const Value& left, const Value& right);

/// Nothing unless both are numbers and there is a result.
std::optional<Value> calculate_with_payload_values(Term::Kind kind, const Value& left, const Value& right);

Value value_from(Real number);

}  // namespace mqttscope::filter
