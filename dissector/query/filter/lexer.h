// Cuts the text of a filter into tokens.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace mqttscope::filter {

/// Bytes of the filter's text.
struct Span {
  std::size_t start = 0;
  std::size_t end = 0;
};

/// What every stage of compiling throws. `Filter::compile` adds the text.
struct Mistake : std::runtime_error {
  Mistake(Span place, const std::string& message) : std::runtime_error(message), span(place) {}
  Span span;
};

enum class TokenKind : std::uint8_t {
  word,  ///< A field, a keyword, or a value whose type depends on what it is compared with.
  string,
  character,
  slice,  ///< What stands between square brackets.
  key,    ///< A string between square brackets.
  symbol,
  end,
};

struct Token {
  TokenKind kind = TokenKind::end;
  Span span;
  std::string text;  ///< Without quotes, and with escapes resolved.
};

/// The last token is `end`.
std::vector<Token> tokenize(std::string_view text);

}  // namespace mqttscope::filter
