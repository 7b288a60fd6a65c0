#include "dissector/query/filter/payload_values.h"

#include <bit>
#include <cmath>

namespace mqttscope::filter {
namespace {

std::optional<Real> number_in(const Value& value) {
  return real_of(value.kind, static_cast<std::uint64_t>(value.number), value.bytes);
}

bool is_whole(const Value& value) { return value.kind == ValueKind::integer || value.kind == ValueKind::natural; }

}  // namespace

Value value_from(Real number) {
  if (number == std::trunc(number) && number >= INT64_MIN && number <= UINT64_MAX) {
    if (number < 0) return {static_cast<std::int64_t>(number), {}, ValueKind::integer};
    return {static_cast<std::int64_t>(static_cast<std::uint64_t>(number)), {}, ValueKind::natural};
  }
  return {std::bit_cast<std::int64_t>(static_cast<double>(number)), {}, ValueKind::real};
}

std::partial_ordering compare_payload_values(const Value& left, const Value& right) {
  if (is_string(left.kind) && is_string(right.kind)) return left.bytes <=> right.bytes;
  if (left.kind == ValueKind::null && right.kind == ValueKind::null) return std::partial_ordering::equivalent;
  const std::optional<Real> first = number_in(left);
  const std::optional<Real> second = number_in(right);
  return first && second ? *first <=> *second : std::partial_ordering::unordered;
}

std::optional<Value> calculate_with_payload_values(Term::Kind kind, const Value& left, const Value& right) {
  const std::optional<Real> first = number_in(left);
  const std::optional<Real> second = number_in(right);
  if (!first || !second) return std::nullopt;
  switch (kind) {
    case Term::Kind::negate: return value_from(-*first);
    case Term::Kind::add: return value_from(*first + *second);
    case Term::Kind::subtract: return value_from(*first - *second);
    case Term::Kind::multiply: return value_from(*first * *second);
    case Term::Kind::bit_and: {
      const Value bits = value_from(*first);
      const Value mask = value_from(*second);
      if (!is_whole(bits) || !is_whole(mask)) return std::nullopt;
      return value_from(static_cast<std::uint64_t>(bits.number & mask.number));
    }
    default:
      if (*second == 0) return std::nullopt;
      return value_from(kind == Term::Kind::divide ? *first / *second : std::fmod(*first, *second));
  }
}

}  // namespace mqttscope::filter
