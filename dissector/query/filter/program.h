// A compiled filter: tests over terms, where a term stands for any number of values of one type.
#pragma once

#include <memory>
#include <optional>

#include "dissector/base/fields/field_path.h"
#include "dissector/base/fields/value_text.h"
#include "dissector/query/filter/lexer.h"

namespace mqttscope::filter {

class Pattern;

enum class Type : std::uint8_t {
  open,  ///< A literal that has not yet met what it is compared with.
  none,  ///< A field that is only present or absent.
  number,
  duration,
  time,
  text,
  bytes,
  address,
  value,  ///< From a payload, so each has its own kind.
};
constexpr bool is_numeric(Type type) { return type == Type::number || type == Type::duration || type == Type::time; }
constexpr bool is_string(Type type) { return type == Type::text || type == Type::bytes; }

constexpr bool is_string(ValueKind kind) { return kind == ValueKind::text || kind == ValueKind::bytes; }

struct Value {
  std::int64_t number = 0;  ///< For an address, the bits at its end that a prefix leaves out.
  std::string_view bytes;
  ValueKind kind = ValueKind::integer;  ///< For `natural`, `number` has no sign.
};

/// Negative positions count from the end.
struct SliceRange {
  std::int64_t first = 0;
  std::optional<std::int64_t> length;
  std::optional<std::int64_t> last;
};

struct Term {
  enum class Kind : std::uint8_t {
    field,
    literal,
    slice,
    length,
    count,
    upper,
    lower,
    negate,
    bit_and,
    add,
    subtract,
    multiply,
    divide,
    remainder,
  };

  Kind kind = Kind::literal;
  Type type = Type::open;
  Span span;
  std::size_t slot = 0;  ///< Where the evaluator keeps its values.
  FieldPath path;
  bool with_payload = false;  ///< Of a header: its value goes on to the end of the frame.
  TokenKind spelling = TokenKind::word;
  std::int64_t number = 0;
  ValueKind value_kind = ValueKind::integer;
  std::string text;  ///< Of a literal: as typed while it is open, and then its bytes.
  std::vector<SliceRange> ranges;
  std::vector<Term> operands;
};

enum class Relation : std::uint8_t {
  equal,
  unequal,
  less,
  less_or_equal,
  greater,
  greater_or_equal,
  contains,
  matches,
  under,
  in,
};

struct Test {
  enum class Kind : std::uint8_t { present, nonempty, nonzero, relation, negation, all_of, any_of, odd_of };

  Kind kind = Kind::present;
  Relation relation = Relation::equal;
  bool every = false;      ///< The relation must hold for all values of a repeated field, not just for one.
  Type type = Type::open;  ///< What the sides are compared as.
  /// The two sides. After the left side of `in` come the least and the greatest value of each member.
  std::vector<Term> terms;
  std::shared_ptr<const Pattern> pattern;
  std::vector<Test> parts;
};

struct Program {
  Test root;
  std::size_t slots = 0;
  std::vector<Field> fields;
};

}  // namespace mqttscope::filter
