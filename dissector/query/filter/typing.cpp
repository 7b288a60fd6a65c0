#include "dissector/query/filter/typing.h"

#include "dissector/mqtt/topic.h"
#include "dissector/query/filter/literal.h"
#include "dissector/query/filter/pattern.h"

namespace mqttscope::filter {
namespace {

using Kind = Term::Kind;

std::string noun_for(Type type) {
  switch (type) {
    case Type::number: return "a number";
    case Type::duration: return "a duration";
    case Type::time: return "a time";
    case Type::text: return "text";
    case Type::bytes: return "a byte string";
    case Type::address: return "an address";
    case Type::value: return "a value from a payload";
    case Type::open:
    case Type::none: break;
  }
  return "only present or absent";
}

[[noreturn]] void reject_type(const Term& term, const std::string& consequence) {
  const std::string name(term.kind == Kind::field ? info_of(term.path.field).name : "this");
  throw Mistake(term.span, name + " is " + noun_for(term.type) + ", " + consequence);
}

void require_field(const Term& term) {
  if (term.type != Type::open) return;
  if (term.kind == Kind::literal) reject_unknown_field(term);
  require_field(term.operands[0]);
}

std::optional<Field> field_of(const Term& term) {
  return term.kind == Kind::field ? std::optional(term.path.field) : std::nullopt;
}

void settle(Term& term, Type type, std::optional<Field> field) {
  if (term.kind == Kind::literal) return read_literal(term, type, field);
  if (!is_numeric(type) && type != Type::value)
    throw Mistake(term.span, "this reads as arithmetic; text needs double quotes");
  settle(term.operands[0], type, field);
  check_operation(term);
}

/// The types that a value from a payload may turn out to have.
bool may_be_in_payload(Type type) { return type == Type::value || type == Type::number || is_string(type); }
bool may_be_string(Type type) { return type == Type::value || is_string(type); }

/// In `ip.proto == tcp` and `frame.protocols contains vlan`, the word is not meant as a protocol's bytes.
bool is_mere_word(const Term& term, const Term& other) {
  return term.kind == Kind::field && info_of(term.path.field).type == FieldType::protocol &&
         other.type != Type::bytes && other.type != Type::open;
}

/// Makes `term` comparable with `model`. Value names apply only where whole values are compared.
void conform(Term& term, const Term& model, bool whole) {
  if (is_mere_word(term, model)) {
    term.kind = Kind::literal;
    term.type = Type::open;
  }
  if (term.type == Type::open) return settle(term, model.type, whole ? field_of(model) : std::nullopt);
  if (std::max(term.type, model.type) == Type::value && may_be_in_payload(std::min(term.type, model.type))) return;
  if (term.type != model.type && !(is_string(term.type) && is_string(model.type))) {
    reject_type(term, "but the other side is " + noun_for(model.type));
  }
}

void check_arithmetic(Term& term) {
  Term& left = term.operands.front();
  Term& right = term.operands.back();
  if (left.type == Type::open && right.type == Type::open) return;
  const Term& known = left.type != Type::open ? left : right;
  Term& other = left.type != Type::open ? right : left;
  const bool scales = term.kind >= Kind::multiply;
  if (left.type == Type::value || right.type == Type::value) {
    for (Term& operand : term.operands) {
      if (operand.type == Type::open) settle(operand, Type::value, std::nullopt);
      if (operand.type != Type::value && operand.type != Type::number)
        reject_type(operand, "but a number is needed here");
    }
    term.type = Type::value;
    return;
  }
  if (term.kind == Kind::bit_and) {
    if (known.type != Type::number && known.type != Type::bytes && known.type != Type::address) {
      reject_type(known, "which has no bits to test");
    }
  } else if (!is_numeric(known.type) || (scales && known.type == Type::time)) {
    reject_type(known, "which allows no such arithmetic");
  }
  term.type = known.type;
  if (term.kind == Kind::negate) return;
  if (known.type == Type::time || (known.type == Type::duration && scales)) {
    const Type wanted = scales ? Type::number : Type::duration;
    if (other.type == Type::open) settle(other, wanted, std::nullopt);
    if (other.type != wanted) reject_type(other, "but " + noun_for(wanted) + " is needed here");
  } else {
    conform(other, known, true);
  }
  if (term.kind >= Kind::divide && right.kind == Kind::literal && right.number == 0) {
    throw Mistake(right.span, "this divides by zero");
  }
}

void check_string_relation(Test& test) {
  Term& left = test.terms[0];
  Term& right = test.terms[1];
  left.with_payload = true;
  if (left.type != Type::open && !may_be_string(left.type)) reject_type(left, "but this needs text or bytes");
  if (test.relation == Relation::contains) {
    if (left.type == Type::open) require_field(right.type == Type::open ? left : right);
    if (left.type == Type::value && right.type == Type::open) return settle(right, Type::bytes, std::nullopt);
    if (left.type != Type::open) return conform(right, left, false);
    if (!may_be_string(right.type)) reject_type(right, "but this needs text or bytes");
    return conform(left, right, false);
  }
  require_field(left);
  const bool is_pattern = test.relation == Relation::matches;
  if (right.kind != Kind::literal || right.spelling != TokenKind::string) {
    throw Mistake(right.span, std::string(is_pattern ? "a regular expression" : "a topic filter") +
                                  " in double quotes is needed here");
  }
  right.type = Type::text;
  if (is_pattern) {
    test.pattern = std::make_shared<Pattern>(right.text, right.span);
  } else if (const std::string_view fault = topic_filter_fault(right.text); !fault.empty()) {
    throw Mistake(right.span, std::string(fault));
  }
}

}  // namespace

Type type_of(Field field) {
  switch (info_of(field).type) {
    case FieldType::group: return Type::none;
    case FieldType::number:
    case FieldType::hex:
    case FieldType::boolean: return Type::number;
    case FieldType::text: return Type::text;
    case FieldType::address: return Type::address;
    case FieldType::time: return Type::time;
    case FieldType::duration: return Type::duration;
    case FieldType::value: return Type::value;
    case FieldType::protocol:
    case FieldType::bytes:
    case FieldType::mac: break;
  }
  return Type::bytes;
}

void check_operation(Term& term) {
  if (term.kind >= Kind::negate) return check_arithmetic(term);
  const Term& operand = term.operands[0];
  require_field(operand);
  if (term.kind == Kind::slice) {
    if (!may_be_string(operand.type) && operand.type != Type::address) reject_type(operand, "which cannot be sliced");
    term.type = Type::bytes;
  } else if (term.kind == Kind::upper || term.kind == Kind::lower) {
    if (!may_be_string(operand.type)) reject_type(operand, "which has no letters");
    term.type = operand.type == Type::value ? Type::text : operand.type;
  } else {
    const bool has_bytes = may_be_string(operand.type) || operand.type == Type::address;
    if (term.kind == Kind::length && !has_bytes) reject_type(operand, "which has no length");
    term.type = Type::number;
  }
}

void check_relation(Test& test) {
  if (test.relation >= Relation::contains && test.relation != Relation::in) return check_string_relation(test);
  const bool reversed =
      test.relation != Relation::in && (test.terms[0].type == Type::open || is_mere_word(test.terms[0], test.terms[1]));
  const Term& model = test.terms[reversed ? 1 : 0];
  if (model.type == Type::open) require_field(test.terms[0]);
  if (model.type == Type::none) reject_type(model, "so it cannot be compared; write its name alone");
  for (Term& term : test.terms) {
    if (&term != &model) conform(term, model, true);
    if (&term == test.terms.data() || term.type == Type::value) test.type = term.type;
  }
}

Test test_of(Term term) {
  require_field(term);
  Test test;
  const bool computed = term.kind >= Kind::negate || term.kind == Kind::length;
  test.kind = computed ? Test::Kind::nonzero : Test::Kind::present;
  if (term.kind == Kind::slice) test.kind = Test::Kind::nonempty;
  test.terms.push_back(std::move(term));
  return test;
}

}  // namespace mqttscope::filter
