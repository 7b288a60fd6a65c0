#include "dissector/query/filter/evaluator.h"

#include <absl/numeric/int128.h>

#include <algorithm>
#include <cstring>

#include "dissector/mqtt/topic.h"
#include "dissector/query/filter/pattern.h"
#include "dissector/query/filter/payload_values.h"

namespace mqttscope::filter {
namespace {

using Kind = Term::Kind;

using Wide = absl::int128;

Wide wide_number_of(const Value& value) {
  return value.kind == ValueKind::natural ? Wide{static_cast<std::uint64_t>(value.number)} : Wide{value.number};
}

int sign_of(Wide number) { return (number > 0 ? 1 : 0) - (number < 0 ? 1 : 0); }

int compare_addresses(const Value& left, const Value& right) {
  const std::size_t bits = 8 * left.bytes.size() - static_cast<std::size_t>(std::max(left.number, right.number));
  const int whole = left.bytes.substr(0, bits / 8).compare(right.bytes.substr(0, bits / 8));
  if (whole != 0 || bits % 8 == 0) return whole;
  const auto top = [&](const Value& value) { return as_bytes(value.bytes)[bits / 8] >> (8 - bits % 8); };
  return top(left) - top(right);
}

std::partial_ordering compare(Type type, const Value& left, const Value& right) {
  if (is_numeric(type)) return sign_of(wide_number_of(left) - wide_number_of(right)) <=> 0;
  if (type == Type::value) return compare_payload_values(left, right);
  // Wireshark puts a shorter byte string first, whatever it holds.
  if (type != Type::text && left.bytes.size() != right.bytes.size()) return left.bytes.size() <=> right.bytes.size();
  return type == Type::address ? compare_addresses(left, right) <=> 0 : left.bytes <=> right.bytes;
}

bool related(const Test& test, const Value& left, const Value& right) {
  const Type type = test.type;
  switch (test.relation) {
    case Relation::equal: return std::is_eq(compare(type, left, right));
    case Relation::unequal: return std::is_neq(compare(type, left, right));
    case Relation::less: return std::is_lt(compare(type, left, right));
    case Relation::less_or_equal: return std::is_lteq(compare(type, left, right));
    case Relation::greater: return std::is_gt(compare(type, left, right));
    case Relation::greater_or_equal: return std::is_gteq(compare(type, left, right));
    case Relation::contains:
      // As in Wireshark, nothing contains the empty string.
      return !left.bytes.empty() && !right.bytes.empty() &&
             memmem(left.bytes.data(), left.bytes.size(), right.bytes.data(), right.bytes.size()) != nullptr;
    case Relation::matches: return left.kind >= ValueKind::text && test.pattern->found_in(left.bytes);
    // An empty topic is no topic, and must not be under "#" or "+".
    case Relation::under: return !left.bytes.empty() && topic_matches(right.bytes, left.bytes);
    case Relation::in: break;
  }
  return false;
}

/// Nothing if the result does not exist, or fits 64 bits neither with a sign nor without.
std::optional<Value> calculate(Kind kind, const Value& left_value, const Value& right_value) {
  const Wide left = wide_number_of(left_value);
  const Wide right = wide_number_of(right_value);
  Wide result = 0;
  switch (kind) {
    case Kind::negate: result = -left; break;
    case Kind::add: result = left + right; break;
    case Kind::subtract: result = left - right; break;
    case Kind::bit_and: result = left & right; break;
    case Kind::multiply:
      if (left > INT64_MAX && right > INT64_MAX) return std::nullopt;  // Even 128 bits may not hold it.
      result = left * right;
      break;
    default:
      if (right == 0) return std::nullopt;
      result = kind == Kind::divide ? left / right : left % right;
  }
  if (result < INT64_MIN || result > UINT64_MAX) return std::nullopt;
  return Value{static_cast<std::int64_t>(result), {}, result < 0 ? ValueKind::integer : ValueKind::natural};
}

/// Nothing unless all of the range is there.
std::optional<std::string_view> part_of(std::string_view bytes, const SliceRange& range) {
  const auto size = static_cast<std::int64_t>(bytes.size());
  const auto from_start = [&](std::int64_t position) { return position < 0 ? position + size : position; };
  const std::int64_t first = from_start(range.first);
  const std::int64_t end = range.length ? first + *range.length : from_start(range.last.value_or(-1)) + 1;
  if (first < 0 || first >= end || end > size) return std::nullopt;
  return bytes.substr(static_cast<std::size_t>(first), static_cast<std::size_t>(end - first));
}

/// Appends the bytes of the result, if there is one.
bool transform(const Term& term, std::string_view left, std::string_view right, std::string& out) {
  if (term.kind == Kind::slice) {
    // As in Wireshark, a slice beyond the end is empty and not absent, so that `!=` holds for it.
    for (const SliceRange& range : term.ranges) {
      const std::optional<std::string_view> part = part_of(left, range);
      if (!part) break;
      out += *part;
    }
  } else if (term.kind == Kind::bit_and) {
    if (term.type == Type::address && left.size() != right.size()) return false;
    for (std::size_t index = 0; index < std::min(left.size(), right.size()); ++index) {
      out += static_cast<char>(left[index] & right[index]);
    }
  } else {
    const char from = term.kind == Kind::upper ? 'a' : 'A';
    for (const char letter : left)
      out += letter >= from && letter < from + 26 ? static_cast<char>(letter ^ 0x20) : letter;
  }
  return true;
}

}  // namespace

FilterAnswer Evaluator::holds(const Test& test) {
  const auto part_holds = [this](const Test& part) { return holds(part); };
  const auto has_value = [&](auto is_wanted) {
    return found_in(test.terms[0], std::ranges::any_of(values_of(test.terms[0]), is_wanted));
  };
  switch (test.kind) {
    case Test::Kind::present: {
      const Term& term = test.terms[0];
      return found_in(term, !values_of(term).empty() || slots_[term.slot].omission.surely_present);
    }
    case Test::Kind::nonempty: return has_value([](const Value& value) { return !value.bytes.empty(); });
    case Test::Kind::nonzero:
      return has_value([](const Value& value) {
        return value.number != 0 || value.bytes.find_first_not_of('\0') != std::string_view::npos;
      });
    case Test::Kind::relation: return relation_holds(test);
    case Test::Kind::negation: return holds(test.parts[0]).negated();
    case Test::Kind::all_of: return find_answer(false, test.parts, part_holds);
    case Test::Kind::any_of: return find_answer(true, test.parts, part_holds);
    case Test::Kind::odd_of: break;
  }
  bool odd = false;
  for (const Test& part : test.parts) {
    const FilterAnswer answer = holds(part);
    if (!answer.is_decided()) return answer;
    odd = odd != answer.matches;
  }
  return {odd};
}

/// No relation holds for an absent field, not even `!=`. One value can decide a relation: one that fits decides `any`,
/// and one that does not decides `all`. Without such a value, the answer needs all of them.
FilterAnswer Evaluator::relation_holds(const Test& test) {
  const std::span<const Value> lefts = values_of(test.terms[0]);
  Limit limit = limit_of(test.terms[0]);
  if (lefts.empty() && limit == Limit::none) return {false};
  if (test.relation == Relation::in) {
    const FilterAnswer answer =
        find_answer(!test.every, lefts, [&](const Value& left) { return is_member(test, left); });
    if (answer.is_decided() && answer.matches != test.every) return answer;
    limit = first_of(limit, answer.undecided_by);
  } else {
    const std::span<const Value> rights = values_of(test.terms[1]);
    if (rights.empty() && limit_of(test.terms[1]) == Limit::none) return {false};
    for (const Value& left : lefts) {
      for (const Value& right : rights) {
        if (related(test, left, right) != test.every) return {!test.every};
      }
    }
    limit = first_of(limit, limit_of(test.terms[1]));
  }
  return {test.every && limit == Limit::none, limit};
}

FilterAnswer Evaluator::is_member(const Test& test, const Value& value) {
  const Type type = test.type;
  Limit limit = Limit::none;
  for (std::size_t index = 1; index < test.terms.size(); index += 2) {
    const Term& least = test.terms[index];
    const Term& greatest = test.terms[index + 1];
    const bool single = least.slot == greatest.slot;
    const auto reaches = [&](const Value& bound) {
      const std::partial_ordering order = compare(type, value, bound);
      return single ? std::is_eq(order) : std::is_gteq(order);
    };
    const auto stays_within = [&](const Value& bound) { return std::is_lteq(compare(type, value, bound)); };
    FilterAnswer answer = found_in(least, std::ranges::any_of(values_of(least), reaches));
    if (answer.matches && !single) answer = found_in(greatest, std::ranges::any_of(values_of(greatest), stays_within));
    if (answer.matches) return answer;
    limit = first_of(limit, answer.undecided_by);
  }
  return {false, limit};
}

std::span<const Value> Evaluator::values_of(const Term& term) {
  Slot& slot = slots_[term.slot];
  if (term.kind == Kind::literal) {
    if (slot.values.empty()) {
      slot.values.push_back({term.number, term.text, is_string(term.type) ? ValueKind::text : term.value_kind});
    }
    return slot.values;
  }
  slot.values.clear();
  if (term.kind == Kind::field) {
    slot.omission = fields_.collect(term, slot.values);
  } else {
    compute(term, slot);
  }
  if (is_string(term.type)) {
    for (Value& value : slot.values) value.kind = ValueKind::text;
  }
  return slot.values;
}

void Evaluator::compute(const Term& term, Slot& slot) {
  static constexpr Value no_operand;
  const std::span<const Value> lefts = values_of(term.operands[0]);
  Limit& limit = slot.omission.limit = limit_of(term.operands[0]);
  if (lefts.empty()) return;
  if (term.kind == Kind::count) {
    if (limit == Limit::none) slot.values.push_back({static_cast<std::int64_t>(lefts.size()), {}});
    return;
  }
  const std::span<const Value> rights =
      term.operands.size() > 1 ? values_of(term.operands[1]) : std::span(&no_operand, 1);
  if (term.operands.size() > 1) limit = first_of(limit, limit_of(term.operands[1]));
  slot.bytes.clear();
  for (const Value& left : lefts) {
    if (rights.size() > 1 && slot.values.size() >= most_pairings) {
      limit = first_of(limit, Limit::pairings);
      break;
    }
    // Of a payload's values, only some have a length or letters.
    if (term.kind < Kind::negate && term.operands[0].type == Type::value && left.kind < ValueKind::text) continue;
    for (const Value& right : rights) {
      if (term.kind == Kind::length) {
        slot.values.push_back({left.kind >= ValueKind::list ? left.number : std::ssize(left.bytes), {}});
      } else if (term.type == Type::value) {
        if (const auto result = calculate_with_payload_values(term.kind, left, right)) slot.values.push_back(*result);
      } else if (is_numeric(term.type)) {
        if (const auto result = calculate(term.kind, left, right)) slot.values.push_back(*result);
      } else if (transform(term, left.bytes, right.bytes, slot.bytes)) {
        slot.values.push_back({static_cast<std::int64_t>(slot.bytes.size()), {}});
      }
    }
  }
  if (is_numeric(term.type) || term.type == Type::value) return;
  // The buffer may move while it grows, so until now each value held only the place of its end.
  std::size_t start = 0;
  for (Value& value : slot.values) {
    const auto end = static_cast<std::size_t>(value.number);
    value = {0, std::string_view(slot.bytes).substr(start, end - start)};
    start = end;
  }
}

}  // namespace mqttscope::filter
