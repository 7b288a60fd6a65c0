#include "dissector/query/filter/literal.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <utility>

#include "capture/net/address.h"
#include "dissector/base/catalogue.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/integer.h"
#include "dissector/base/text/suggest.h"
#include "dissector/query/filter/payload_values.h"
#include "dissector/query/filter/time_literal.h"
#include "dissector/query/tree/value_names.h"

namespace mqttscope::filter {
namespace {

[[noreturn]] void reject(const Term& literal, const std::string& complaint) {
  throw Mistake(literal.span, quote(literal.text) + ' ' + complaint);
}

std::optional<std::int64_t> read_digits(std::string_view text, int base) {
  std::int64_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base);
  if (error != std::errc() || end != text.end() || text.starts_with('-')) return std::nullopt;
  return number;
}

/// As in C: 0x1f, 0b11, 017 or 15.
std::optional<std::uint64_t> read_natural(std::string_view text) {
  const std::string prefix = to_lower(text.substr(0, 2));
  if (prefix == "0x" || prefix == "0b") return parse_integer<std::uint64_t>(text.substr(2), prefix == "0x" ? 16 : 2);
  return parse_integer<std::uint64_t>(text, text.starts_with('0') ? 8 : 10);
}

std::optional<std::int64_t> read_integer(std::string_view text) {
  const bool negative = text.starts_with('-');
  const std::optional<std::uint64_t> size = read_natural(text.substr(negative ? 1 : 0));
  if (!size || *size > INT64_MAX) return std::nullopt;
  return negative ? -static_cast<std::int64_t>(*size) : static_cast<std::int64_t>(*size);
}

/// So that not_authorized is "Not authorized".
std::string letters_of(std::string_view name) {
  std::string letters = to_lower(name);
  std::erase_if(letters, [](char letter) { return letter == ' ' || letter == '_' || letter == '-'; });
  return letters;
}

std::int64_t read_number(Term& literal, std::optional<Field> field) {
  if (literal.spelling == TokenKind::character) return static_cast<std::uint8_t>(literal.text[0]);
  if (const auto number = read_integer(literal.text)) return *number;
  if (const auto number = read_natural(literal.text)) {
    literal.value_kind = ValueKind::natural;
    return static_cast<std::int64_t>(*number);
  }
  const std::vector<ValueName> names = field ? value_names(*field) : std::vector<ValueName>();
  if (names.empty()) reject(literal, "is not a whole number that fits 64 bits");
  Suggestion suggestion(literal.text);
  const std::string letters = letters_of(literal.text);
  for (const ValueName& name : names) {
    if (letters_of(name.name) == letters) return name.value;
    suggestion.consider(name.name);
  }
  const std::string field_name(info_of(*field).name);
  reject(literal, "is not a value of " + field_name +
                      (suggestion.best().empty() ? "; `mqttscope fields " + field_name + "` lists them"
                                                 : did_you_mean(quote(suggestion.best()))));
}

/// "0a:1b", "0a-1b", "0a.1b", "0a1b", "a" or "0x0a".
std::optional<std::string> read_bytes(std::string_view text) {
  if (text.starts_with(':')) text.remove_prefix(1);
  if (text.starts_with("0x") || text.starts_with("0X")) text.remove_prefix(2);
  std::string bytes;
  for (std::size_t start = 0; start <= text.size();) {
    const std::string_view group = text.substr(start, text.find_first_of(":-.", start) - start);
    if (group.empty() || (group.size() > 1 && group.size() % 2 != 0)) return std::nullopt;
    for (std::size_t pair = 0; pair < group.size(); pair += 2) {
      const auto byte = read_digits(group.substr(pair, 2), 16);
      if (!byte) return std::nullopt;
      bytes += static_cast<char>(*byte);
    }
    start += group.size() + 1;
  }
  return bytes;
}

void read_byte_string(Term& literal, std::optional<Field> field) {
  const bool is_mac = field && info_of(*field).type == FieldType::mac;
  if (literal.spelling != TokenKind::word && !is_mac) return;
  const std::optional<std::string> bytes = read_bytes(literal.text);
  if (is_mac && (!bytes || bytes->size() != 6)) reject(literal, "is not a MAC address like 00:1b:21:3c:4d:5e");
  if (!bytes) reject(literal, "is not a byte string like 7b:22; text needs double quotes");
  literal.text = *bytes;
}

void read_address(Term& literal, std::optional<Field> field) {
  const std::size_t slash = literal.text.find('/');
  const std::string host = literal.text.substr(0, slash);
  const std::optional<Address> address = Address::parse(host);
  if (!address) reject(literal, "is not an IP address; names are never resolved");
  std::string bytes(as_text(address->bytes()));
  const bool v6 = host.find(':') != std::string::npos;
  if (v6 && address->is_v4()) bytes.insert(0, std::string(10, '\0') + "\xff\xff");
  const std::string_view name = field ? info_of(*field).name : "";
  if (name.starts_with(v6 ? "ip." : "ipv6.")) {
    reject(literal, std::string(v6 ? "is an IPv6 address" : "is an IPv4 address") +
                        did_you_mean((v6 ? "ipv6" : "ip") + std::string(name.substr(name.find('.')))));
  }
  const auto bits = static_cast<std::int64_t>(8 * bytes.size());
  const auto prefix = slash == std::string::npos ? bits : read_digits(literal.text.substr(slash + 1), 10);
  if (!prefix || *prefix > bits) reject(literal, "needs a prefix length from 0 to " + std::to_string(bits));
  literal.number = bits - *prefix;
  literal.text = bytes;
}

/// Where a field has few values, a slip would otherwise select nothing, in silence.
void read_text(Term& literal, std::optional<Field> field) {
  if (field == Field::version) {
    const std::optional<Version> version = parse_version(literal.text);
    if (!version) reject(literal, "is not one of 3.1, 3.1.1 and 5.0");
    literal.text = name_of(*version);
  } else if (field == Field::direction) {
    const std::string side = to_lower(literal.text);
    if (side != name_of(Side::client) && side != name_of(Side::server) && side != "broker") {
      reject(literal, "is neither client nor server");
    }
    literal.text = name_of(side == name_of(Side::client) ? Side::client : Side::server);
  } else if (field == Field::finding_rule) {
    const std::optional<Rule> rule = find_rule(literal.text);
    if (!rule) reject(literal, "is not a rule" + did_you_mean(suggest_rule(literal.text)));
    literal.text = info_of(*rule).id;
  } else if (field == Field::finding_statement) {
    if (rules_citing(literal.text).empty()) reject(literal, "is not a statement that any rule checks");
    literal.text = Reference{statement_number(literal.text)}.statement();
  } else if (literal.spelling == TokenKind::word && literal.text.starts_with("mqtt.")) {
    reject_unknown_field(literal);
  }
}

void read_payload_value(Term& literal) {
  literal.value_kind = ValueKind::text;
  if (literal.spelling != TokenKind::word) return;
  const std::string word = std::exchange(literal.text, {});
  std::optional<Real> number = real_of(ValueKind::text, 0, word);
  if (!number) number = read_integer(word);
  if (number) {
    const Value value = value_from(*number);
    literal.number = value.number;
    literal.value_kind = value.kind;
  } else if (word == "null") {
    literal.value_kind = ValueKind::null;
  } else if (const std::optional<std::string> bytes = read_bytes(word); bytes && word.find(':') != std::string::npos) {
    literal.text = *bytes;
  } else {
    literal.text = word;
    reject(literal, "is not a number, true, false or null; text needs double quotes");
  }
}

PathStep step_for(std::string_view key) {
  const bool negative = key.starts_with('-');
  std::optional<std::int64_t> position = read_digits(key.substr(negative ? 1 : 0), 10);
  if (position && negative) position = -*position;
  return {std::string(key), position};
}

std::optional<SliceRange> read_range(std::string_view text) {
  if (text.empty()) return std::nullopt;
  const std::size_t mark = std::min(text.find(':'), text.find('-', 1));
  const auto bounded = [](std::string_view digits) {
    const auto number = read_integer(digits);
    return number && std::abs(*number) <= INT32_MAX ? number : std::nullopt;
  };
  const auto first = mark == 0 ? 0 : bounded(text.substr(0, mark));
  if (!first) return std::nullopt;
  if (mark == std::string_view::npos) return SliceRange{*first, 1, {}};
  if (text.substr(mark) == ":") return SliceRange{*first, {}, {}};
  const auto bound = bounded(text.substr(mark + 1));
  if (!bound) return std::nullopt;
  if (text[mark] == ':') return *bound > 0 ? std::optional(SliceRange{*first, bound, {}}) : std::nullopt;
  if ((*first < 0) == (*bound < 0) && *bound < *first) return std::nullopt;
  return SliceRange{*first, {}, bound};
}

}  // namespace

void read_literal(Term& literal, Type type, std::optional<Field> field) {
  literal.type = type;
  switch (type) {
    case Type::number: literal.number = read_number(literal, field); break;
    case Type::duration: {
      const std::optional<Nanos> duration = read_duration(literal.text);
      if (!duration) reject(literal, "is not a duration like 1.5 or 250ms; the units are ns, us, ms, s, min and h");
      literal.number = *duration;
      break;
    }
    case Type::time: {
      const std::optional<Nanos> time = read_time(literal.text);
      if (!time) reject(literal, "is not a time like \"2024-05-17 14:03:00\"");
      literal.number = *time;
      break;
    }
    case Type::text: read_text(literal, field); break;
    case Type::bytes: read_byte_string(literal, field); break;
    case Type::address: read_address(literal, field); break;
    case Type::value: read_payload_value(literal); break;
    case Type::open:
    case Type::none: break;
  }
}

std::vector<SliceRange> read_slice(const Token& token) {
  std::string text = token.text;
  std::erase(text, ' ');
  std::vector<SliceRange> ranges;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    const std::optional<SliceRange> range = read_range(std::string_view(text).substr(start, end - start));
    if (!range) throw Mistake(token.span, "a slice is [start:length], [first-last], [:length], [start:] or [index]");
    ranges.push_back(*range);
    start = end + 1;
  }
  return ranges;
}

bool add_dotted_steps(std::string_view text, FieldPath& path) {
  if (!text.starts_with('.') || text.ends_with('.')) return false;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find('.', 1), text.size());
    path.steps.push_back(step_for(text.substr(1, end - 1)));
    text.remove_prefix(end);
  }
  return true;
}

std::optional<FieldPath> read_dotted_path(std::string_view word) {
  if (const std::optional<Field> field = find_field(word)) return *field;
  const std::size_t dot = word.find('.');
  const std::optional<Field> root = find_field(word.substr(0, dot));
  // Sparkplug has fields of its own, and a slip in one of those must not pass as a metric's name.
  if (!root || !is_payload_root(*root) || root == Field::sparkplug) return std::nullopt;
  FieldPath path(*root);
  return add_dotted_steps(word.substr(dot), path) ? std::optional(path) : std::nullopt;
}

std::optional<PathStep> read_step(const Token& token) {
  if (token.kind == TokenKind::key) return PathStep{token.text, {}};
  if (token.kind != TokenKind::slice) return std::nullopt;
  std::string text = token.text;
  std::erase(text, ' ');
  PathStep step = step_for(text);
  step.any = text == "*";
  if (step.any || step.position) return step;
  if (!text.empty() && !read_range(text.substr(0, text.find(',')))) {
    throw Mistake(token.span, "a key needs double quotes, which the shell removes unless single ones surround them");
  }
  return std::nullopt;
}

void reject_unknown_field(const Term& word) {
  if (word.spelling != TokenKind::word || std::isalpha(static_cast<unsigned char>(word.text[0])) == 0) {
    reject(word, "is a value, but a field is needed here");
  }
  for (const ValueName& type : value_names(Field::packet_type)) {
    if (to_lower(type.name) == to_lower(word.text)) {
      reject(word, "is not a field" + did_you_mean("mqtt.msgtype == " + std::string(type.name)));
    }
  }
  const std::string_view nearest = suggest_field(word.text);
  reject(word, "is not a field" + (nearest.empty() ? "; `mqttscope fields` lists them" : did_you_mean(nearest)));
}

}  // namespace mqttscope::filter
