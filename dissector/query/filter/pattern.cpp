#include "dissector/query/filter/pattern.h"

#include <re2/re2.h>

#include <cctype>

#include "dissector/base/text/escape.h"

namespace mqttscope::filter {
namespace {

/// RE2 takes bytes for Latin-1 letters, and would find 0xe0 where 0xc0 is asked for.
std::string with_exact_high_bytes(std::string_view expression) {
  std::string result;
  bool in_class = false;
  bool in_quote = false;
  while (!expression.empty()) {
    const bool hex_escape = expression.starts_with("\\x") && expression.size() >= 4 && expression[2] != '{';
    const std::string_view atom = expression.substr(0, hex_escape ? 4 : expression[0] == '\\' ? 2 : 1);
    expression.remove_prefix(atom.size());
    if (atom == "\\Q" || atom == "\\E") in_quote = atom == "\\Q";
    if (!in_quote && (atom == "[" || atom == "]")) in_class = atom == "[" || expression.starts_with(']');
    const bool high = hex_escape ? atom[2] > '7' : (atom[0] & 0x80) != 0;
    const bool exact = high && !in_class && !in_quote;
    result.append(exact ? "(?-i:" : "").append(atom).append(exact ? ")" : "");
  }
  return result;
}

}  // namespace

Pattern::Pattern(std::string_view expression, Span span) {
  re2::RE2::Options options;
  options.set_encoding(re2::RE2::Options::EncodingLatin1);
  options.set_case_sensitive(false);
  options.set_log_errors(false);
  options.set_max_mem(2 * mib);
  compiled_ = std::make_unique<re2::RE2>(with_exact_high_bytes(expression), options);
  if (compiled_->ok()) return;
  const auto code = compiled_->error_code();
  const bool backtracks = code == re2::RE2::ErrorBadPerlOp || code == re2::RE2::ErrorBadEscape;
  throw Mistake(span, "bad regular expression: " + printable(compiled_->error(), 100) +
                          (backtracks ? " (look-around and back-references are not supported)" : ""));
}

Pattern::~Pattern() = default;

bool Pattern::found_in(std::string_view bytes) const {
  return compiled_->Match({bytes.data(), bytes.size()}, 0, bytes.size(), re2::RE2::UNANCHORED, nullptr, 0);
}

}  // namespace mqttscope::filter
