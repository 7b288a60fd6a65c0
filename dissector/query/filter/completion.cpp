#include "dissector/query/filter/completion.h"

#include <algorithm>
#include <cctype>

#include "dissector/base/catalogue.h"
#include "dissector/base/text/suggest.h"
#include "dissector/query/filter/filter.h"
#include "dissector/query/filter/literal.h"
#include "dissector/query/tree/value_names.h"

namespace mqttscope {
namespace {

using Expected = CompletionPlace::Kind;

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

bool is_word_letter(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 || (letter & 0x80) != 0 ||
         std::string_view("._-:/$#+").find(letter) != std::string_view::npos;
}
bool is_operator_letter(char letter) { return std::string_view("=!<>~&|^").find(letter) != std::string_view::npos; }

/// The lexer rejects what is unfinished, so this one only finds where tokens end.
std::size_t token_end(std::string_view text, std::size_t start) {
  std::size_t end = start + 1;
  if (text[start] == '"' || text[start] == '[') {
    const char closing = text[start] == '"' ? '"' : ']';
    while (end < text.size() && text[end] != closing) end += text[end] == '\\' ? 2U : 1U;
    return std::min(end + 1, text.size());
  }
  for (const auto same_class : {is_word_letter, is_operator_letter}) {
    while (same_class(text[start]) && end < text.size() && same_class(text[end])) ++end;
  }
  return end;
}

void advance(CompletionPlace& place, bool& in_set, const std::string& token) {
  if (token == "{" || token == "}") in_set = token == "{" && place.kind == Expected::value;
  if (in_set) {
    place.kind = token == "{" || token == "," ? Expected::value : Expected::nothing;
  } else if (is_one_of(token, {"and", "or", "xor", "&&", "||", "^^"})) {
    place.kind = Expected::field;
    place.field.reset();
  } else if (is_one_of(token, {"==", "!=", "===", "!==", "<", "<=", ">", ">=", "~", "eq", "ne", "lt", "le", "gt", "ge",
                               "contains", "matches", "under", "in"})) {
    place.kind = Expected::value;
  } else if (is_one_of(token, {"len", "count"})) {
    place.kind = Expected::field;
  } else if (place.kind == Expected::field) {
    if (const std::optional<FieldPath> path = filter::read_dotted_path(token)) {
      place.field = path->field;
      place.kind = Expected::comparison;
    }
  } else if (place.kind != Expected::comparison) {
    place.kind = Expected::connective;
  }
}

class Offers {
 public:
  explicit Offers(std::string_view typed) : typed_(to_lower(typed)) {}

  void add(std::string_view key, std::string_view text, std::string_view label) {
    const std::size_t at = to_lower(key).find(typed_);
    if (at != std::string::npos) (at == 0 ? first_ : later_).push_back({std::string(text), std::string(label)});
  }
  void add_keyword(std::string_view word, std::string_view label) {
    if (word.starts_with(typed_)) add(word, word, label);
  }
  std::vector<Completion> take(std::size_t most) {
    first_.insert(first_.end(), later_.begin(), later_.end());
    first_.resize(std::min(most, first_.size()));
    return std::move(first_);
  }

 private:
  std::string typed_;
  std::vector<Completion> first_;
  std::vector<Completion> later_;
};

void add_fields(Offers& offers) {
  for (const bool of_frame : {false, true}) {
    for (const FieldInfo& info : all_fields()) {
      if (is_frame_field(info.field) != of_frame) continue;
      offers.add(std::string(info.name) + ' ' + std::string(info.label), info.name, info.label);
    }
  }
  offers.add_keyword("not", "The opposite of what follows");
  offers.add_keyword("any", "One value of a repeated field is enough");
  offers.add_keyword("all", "Every value of a repeated field must pass");
  offers.add_keyword("len(", "The length of a field in bytes");
  offers.add_keyword("count(", "How often a field occurs");
  offers.add_keyword("lower(", "A text in lower case");
  offers.add_keyword("upper(", "A text in upper case");
}

void add_comparisons(Offers& offers, FieldType type) {
  if (type == FieldType::group) return;
  offers.add_keyword("==", "Equals");
  offers.add_keyword("!=", "Differs from");
  const bool is_string = type == FieldType::text || type == FieldType::bytes || type == FieldType::protocol;
  if (is_string || type == FieldType::value) {
    offers.add_keyword("contains", "Holds this text or these bytes");
    offers.add_keyword("matches", "Matches a regular expression");
    if (type == FieldType::text) offers.add_keyword("under", "Matches a topic filter with + and #");
  }
  if (!is_string && type != FieldType::boolean) {
    offers.add_keyword(">", "Is above");
    offers.add_keyword(">=", "Is at least");
    offers.add_keyword("<", "Is below");
    offers.add_keyword("<=", "Is at most");
  }
  offers.add_keyword("in {", "Is one of a set");
}

void add_values(Offers& offers, Field field, const std::vector<std::string>& seen) {
  std::optional<std::uint32_t> last;
  for (const ValueName& name : value_names(field)) {
    if (last == name.value) continue;
    last = name.value;
    const std::string number = std::to_string(name.value);
    const bool one_word = std::ranges::all_of(name.name, [](unsigned char letter) { return std::isalpha(letter); });
    offers.add(std::string(name.name) + ' ' + number, one_word ? std::string(name.name) : filter_string(name.name),
               number);
  }
  if (field == Field::finding_rule) {
    // Those that were broken in this capture come first.
    for (const bool broken : {true, false}) {
      for (const RuleInfo& rule : all_rules()) {
        if ((std::ranges::find(seen, rule.id) != seen.end()) != broken) continue;
        offers.add(rule.id, filter_string(rule.id), rule.requirement);
      }
    }
    return;
  }
  const bool quoted = info_of(field).type == FieldType::text;
  for (const std::string& value : seen) offers.add(value, quoted ? filter_string(value) : printable(value), "");
}

}  // namespace

CompletionPlace completion_place(std::string_view filter, std::size_t cursor) {
  CompletionPlace place{Expected::field, cursor, cursor, {}, {}};
  bool in_set = false;
  for (std::size_t start = 0; start < cursor;) {
    const char first = filter[start];
    const std::size_t end = token_end(filter, start);
    const bool negation = first == '!' && place.kind == Expected::field;
    if (end >= cursor && (first == '"' || is_word_letter(first) || (is_operator_letter(first) && !negation))) {
      const std::size_t text_start = first == '"' ? start + 1 : start;
      place.start = start;
      place.end = end;
      place.typed = filter.substr(text_start, cursor - text_start);
      // A quote that is still open must not swallow the rest of the filter.
      if (first == '"' && (end == text_start || filter[end - 1] != '"')) place.end = cursor;
      if (first == '"' && place.kind != Expected::value) place.kind = Expected::nothing;
      return place;
    }
    if (first != ' ') advance(place, in_set, to_lower(filter.substr(start, end - start)));
    start = end;
  }
  // A word needs a space before it.
  const bool after_space = cursor == 0 || filter[cursor - 1] == ' ';
  if (!after_space && (place.kind == Expected::comparison || place.kind == Expected::connective))
    place.kind = Expected::nothing;
  return place;
}

std::vector<Completion> completions(const CompletionPlace& place, const std::vector<std::string>& seen,
                                    std::size_t most) {
  Offers offers(place.typed);
  if (place.kind == Expected::field) add_fields(offers);
  if (place.kind == Expected::value && place.field) add_values(offers, *place.field, seen);
  if (place.kind == Expected::comparison && place.field) add_comparisons(offers, info_of(*place.field).type);
  if (place.kind == Expected::comparison || place.kind == Expected::connective) {
    offers.add_keyword("and", "Both hold");
    offers.add_keyword("or", "At least one holds");
    offers.add_keyword("xor", "Exactly one holds");
  }
  return offers.take(most);
}

}  // namespace mqttscope
