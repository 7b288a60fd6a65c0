#include "dissector/query/filter/parser.h"

#include <algorithm>
#include <array>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/suggest.h"
#include "dissector/query/filter/literal.h"
#include "dissector/query/filter/time_literal.h"
#include "dissector/query/filter/typing.h"

namespace mqttscope::filter {
namespace {

constexpr std::size_t longest_text = 64 * kib;
/// Every stage recurses, so this is what bounds the stack.
constexpr std::size_t deepest_nesting = 100;
constexpr std::size_t most_patterns = 100;

struct Connective {
  std::string_view symbol;
  std::string_view word;
  Test::Kind kind;
};
/// From the loosest to the tightest.
constexpr auto connectives = std::to_array<Connective>(
    {{"||", "or", Test::Kind::any_of}, {"^^", "xor", Test::Kind::odd_of}, {"&&", "and", Test::Kind::all_of}});

struct Comparison {
  std::string_view symbol;
  std::string_view word;
  Relation relation;
  bool every = false;
};
constexpr auto comparisons = std::to_array<Comparison>({
    {"==", "eq", Relation::equal},
    {"==", "any_eq", Relation::equal},
    {"===", "all_eq", Relation::equal, true},
    {"!=", "ne", Relation::unequal, true},
    {"!=", "all_ne", Relation::unequal, true},
    {"!==", "any_ne", Relation::unequal},
    {"~=", "any_ne", Relation::unequal},
    {"<", "lt", Relation::less},
    {"<=", "le", Relation::less_or_equal},
    {">", "gt", Relation::greater},
    {">=", "ge", Relation::greater_or_equal},
    {"", "contains", Relation::contains},
    {"~", "matches", Relation::matches},
    {"", "under", Relation::under},
    {"", "in", Relation::in},
});

struct Operator {
  std::string_view spelling;
  Term::Kind kind;
  int level = 0;  ///< Higher binds tighter.
};
constexpr int operator_levels = 3;
constexpr auto operators = std::to_array<Operator>({
    {"&", Term::Kind::bit_and, 0},
    {"bitwise_and", Term::Kind::bit_and, 0},
    {"+", Term::Kind::add, 1},
    {"-", Term::Kind::subtract, 1},
    {"*", Term::Kind::multiply, 2},
    {"/", Term::Kind::divide, 2},
    {"%", Term::Kind::remainder, 2},
});
constexpr auto functions = std::to_array<Operator>({{"len", Term::Kind::length},
                                                    {"count", Term::Kind::count},
                                                    {"upper", Term::Kind::upper},
                                                    {"lower", Term::Kind::lower}});

class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text), tokens_(tokenize(text)) {}

  std::shared_ptr<const Program> program() {
    if (peek().kind == TokenKind::end) return nullptr;
    program_.root = connected(0);
    if (peek().kind != TokenKind::end) reject_next("an operator");
    return std::make_shared<const Program>(std::move(program_));
  }

 private:
  const Token& peek(std::size_t ahead = 0) const { return tokens_[std::min(at_ + ahead, tokens_.size() - 1)]; }
  Span since(std::size_t start) const { return {start, tokens_[at_ - 1].span.end}; }

  bool sees(std::string_view spelling, std::size_t ahead = 0) const {
    const Token& token = peek(ahead);
    return (token.kind == TokenKind::word || token.kind == TokenKind::symbol) && token.text == spelling;
  }
  bool take(std::string_view spelling) {
    if (!sees(spelling)) return false;
    ++at_;
    return true;
  }
  bool sees_keyword() const {
    const auto is_next = [&](const auto& entry) { return sees(entry.word); };
    return sees("not") || std::ranges::any_of(connectives, is_next) || std::ranges::any_of(comparisons, is_next);
  }

  [[noreturn]] void reject_next(const std::string& wanted) const {
    const Token& token = peek();
    if (token.kind == TokenKind::end) throw Mistake(token.span, "the filter ends where " + wanted + " should follow");
    Suggestion suggestion(token.text);
    if (token.kind == TokenKind::word && !sees_keyword()) {
      for (const Connective& connective : connectives) suggestion.consider(connective.word);
      for (const Comparison& comparison : comparisons) {
        if (comparison.word.size() > 2 || comparison.word == to_lower(token.text)) suggestion.consider(comparison.word);
      }
    }
    const std::string_view typed = text_.substr(token.span.start, token.span.end - token.span.start);
    throw Mistake(token.span, "expected " + wanted + ", not " + printable(typed, 40) + did_you_mean(suggestion.best()));
  }

  void close(const Token& opening, const std::string& closing) {
    if (take(closing)) return;
    if (peek().kind == TokenKind::end) throw Mistake(opening.span, "this " + opening.text + " is never closed");
    reject_next(closing);
  }

  void descend() {
    if (++depth_ <= deepest_nesting) return;
    throw Mistake(peek().span, "the filter is nested more than " + std::to_string(deepest_nesting) + " deep");
  }

  Test connected(std::size_t level) {
    if (level == connectives.size()) return simple_test();
    const Connective& connective = connectives[level];
    Test test;
    test.kind = connective.kind;
    do {
      test.parts.push_back(connected(level + 1));
    } while (take(connective.symbol) || take(connective.word));
    if (test.parts.size() == 1) return std::move(test.parts[0]);
    return test;
  }

  static Test negated(Test inner) {
    Test test;
    test.kind = Test::Kind::negation;
    test.parts.push_back(std::move(inner));
    return test;
  }

  /// Parentheses hold a term, and not a test, if an operator on terms follows them.
  bool sees_bracketed_term() const {
    std::size_t ahead = 1;
    for (int open = 1; open > 0 && peek(ahead).kind != TokenKind::end; ++ahead) {
      open += static_cast<int>(sees("(", ahead)) - static_cast<int>(sees(")", ahead));
    }
    const auto compares = [&](const Comparison& entry) { return sees(entry.symbol, ahead) || sees(entry.word, ahead); };
    return std::ranges::any_of(comparisons, compares) || (sees("not", ahead) && sees("in", ahead + 1)) ||
           std::ranges::any_of(operators, [&](const Operator& entry) { return sees(entry.spelling, ahead); });
  }

  Test simple_test() {
    const std::size_t outer = depth_;
    const Token& first = peek();
    Test test;
    if (take("not") || take("!")) {
      descend();
      test = negated(simple_test());
    } else if (sees("(") && !sees_bracketed_term()) {
      descend();
      ++at_;
      test = connected(0);
      close(first, ")");
    } else {
      test = relation();
    }
    depth_ = outer;
    return test;
  }

  Test relation() {
    const bool all = take("all");
    const bool quantified = all || take("any");
    Term left = term(0);
    const bool not_in = sees("not") && sees("in", 1);
    if (not_in) ++at_;
    const auto* comparison = std::ranges::find_if(
        comparisons, [&](const Comparison& entry) { return sees(entry.symbol) || sees(entry.word); });
    if (comparison == comparisons.end()) {
      if (quantified) reject_next("a comparison");
      return test_of(std::move(left));
    }
    if (comparison->relation == Relation::matches && ++patterns_ > most_patterns) {
      throw Mistake(peek().span, "a filter can hold " + std::to_string(most_patterns) + " regular expressions at most");
    }
    ++at_;
    Test test;
    test.kind = Test::Kind::relation;
    test.relation = comparison->relation;
    // "All are not in" is the negation of "any is in".
    test.every = quantified ? all != not_in : comparison->every;
    test.terms.push_back(std::move(left));
    if (test.relation == Relation::in) {
      members(test.terms);
    } else {
      test.terms.push_back(term(0));
    }
    check_relation(test);
    if (not_in) return negated(std::move(test));
    return test;
  }

  void members(std::vector<Term>& terms) {
    const Token& opening = peek();
    if (!take("{")) reject_next("a set like {1, 3..5}");
    do {
      terms.push_back(term(0));
      terms.push_back(take("..") ? term(0) : terms.back());
    } while (take(",") || (peek().kind != TokenKind::end && peek().kind != TokenKind::symbol && !sees_keyword()));
    close(opening, "}");
  }

  Term operation(Term::Kind kind, std::size_t start, Term first, std::optional<Term> second = std::nullopt) {
    Term result;
    result.kind = kind;
    result.span = since(start);
    result.slot = program_.slots++;
    result.operands.push_back(std::move(first));
    if (second) result.operands.push_back(std::move(*second));
    check_operation(result);
    return result;
  }

  Term term(int level) {
    if (level == operator_levels) return sliced();
    const std::size_t outer = depth_;
    const std::size_t start = peek().span.start;
    Term left = term(level + 1);
    const auto is_next = [&](const Operator& entry) { return entry.level == level && sees(entry.spelling); };
    for (const Operator* next = nullptr; (next = std::ranges::find_if(operators, is_next)) != operators.end();) {
      descend();
      ++at_;
      Term right = term(level + 1);
      left = operation(next->kind, start, std::move(left), std::move(right));
    }
    depth_ = outer;
    return left;
  }

  Term sliced() {
    const std::size_t outer = depth_;
    const std::size_t start = peek().span.start;
    Term result = primary();
    if (peek().kind == TokenKind::key) {
      throw Mistake(peek().span, "a key can follow only payload, json, cbor, msgpack, protobuf or sparkplug");
    }
    while (peek().kind == TokenKind::slice) {
      descend();
      const Token& slice = tokens_[at_++];
      result = operation(Term::Kind::slice, start, std::move(result));
      result.ranges = read_slice(slice);
    }
    depth_ = outer;
    return result;
  }

  Term primary() {
    const Token& first = peek();
    if (take("-")) {
      descend();
      Term operand = sliced();
      return operation(Term::Kind::negate, first.span.start, std::move(operand));
    }
    if (take("(") || take("{")) {
      descend();
      Term inner = term(0);
      close(first, first.text == "(" ? ")" : "}");
      return inner;
    }
    const bool is_value = first.kind == TokenKind::word
                              ? !sees_keyword()
                              : first.kind == TokenKind::string || first.kind == TokenKind::character;
    if (!is_value) reject_next("a field or a value");
    return first.kind == TokenKind::word && sees("(", 1) ? call() : leaf();
  }

  Term call() {
    const Token& name = tokens_[at_++];
    const Token& opening = tokens_[at_++];
    const auto* function = std::ranges::find(functions, name.text, &Operator::spelling);
    if (function == functions.end()) {
      throw Mistake(name.span, quote(name.text) + " is not one of the functions len, count, upper and lower");
    }
    descend();
    Term argument = term(0);
    close(opening, ")");
    return operation(function->kind, name.span.start, std::move(argument));
  }

  Term leaf() {
    const Token& token = tokens_[at_++];
    Term result;
    result.slot = program_.slots++;
    result.spelling = token.kind;
    result.text = token.text;
    if (token.kind == TokenKind::word) {
      if (const std::optional<FieldPath> path = read_dotted_path(token.text)) {
        result.kind = Term::Kind::field;
        result.path = *path;
        result.type = type_of(path->field);
        program_.fields.push_back(path->field);
        if (is_payload_root(path->field)) steps(result.path);
      } else if (peek().kind == TokenKind::word && time_unit(peek().text) && read_duration(token.text)) {
        result.text += tokens_[at_++].text;
      }
    }
    result.span = since(token.span.start);
    return result;
  }

  void steps(FieldPath& path) {
    for (;; ++at_) {
      const Token& next = peek();
      if (const std::optional<PathStep> step = read_step(next)) {
        path.steps.push_back(*step);
      } else if (next.kind != TokenKind::word || next.span.start != tokens_[at_ - 1].span.end ||
                 !add_dotted_steps(next.text, path)) {
        return;
      }
    }
  }

  std::string_view text_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
  std::size_t depth_ = 0;
  std::size_t patterns_ = 0;
  Program program_;
};

}  // namespace

std::shared_ptr<const Program> parse(std::string_view text) {
  if (text.size() > longest_text) {
    throw Mistake({longest_text, text.size()}, "the filter is longer than " + count_of(longest_text, "byte").text());
  }
  return Parser(text).program();
}

}  // namespace mqttscope::filter
