#include "dissector/base/text/escape.h"

#include <fmt/core.h>

#include "dissector/base/text/utf8.h"

namespace mqttscope {
namespace {

constexpr std::string_view ellipsis = "\u2026";

/// Bidirectional controls, line separators, and characters with no width that make two topics look the same.
bool is_deceptive(char32_t value) {
  return value == 0x061c || value == 0x200b || value == 0x200e || value == 0x200f ||
         (value >= 0x2028 && value <= 0x202e) || (value >= 0x2060 && value <= 0x2069) || value == 0xfeff;
}

bool needs_escape(char32_t value) { return is_control(value) || is_deceptive(value) || is_noncharacter(value); }

std::string_view short_escape(char32_t value) {
  switch (value) {
    case '\n': return "\\n";
    case '\r': return "\\r";
    case '\t': return "\\t";
    default: return {};
  }
}

/// The longest start of `text` within `limit` bytes that splits no character.
std::string_view whole_characters(std::string_view text, std::size_t limit) {
  if (text.size() <= limit) return text;
  for (int step = 0; step < 3 && limit > 0 && (text[limit] & 0xc0) == 0x80; ++step) --limit;
  return text.substr(0, limit);
}

}  // namespace

void append_printable(std::string& out, std::string_view text) {
  for (;;) {
    const std::size_t plain = printable_ascii_prefix(text);
    out += text.substr(0, plain);
    text.remove_prefix(plain);
    if (text.empty()) return;

    const CodePoint next = first_code_point(text);
    if (next.size > 0 && !needs_escape(next.value)) {
      out += text.substr(0, next.size);
    } else if (next.size > 1) {
      out += fmt::format("\\u{:04x}", static_cast<std::uint32_t>(next.value));
    } else if (const std::string_view brief = short_escape(next.value); !brief.empty()) {
      out += brief;
    } else {
      out += "\\x";
      append_hex(out, as_bytes(text.substr(0, 1)));
    }
    text.remove_prefix(next.size > 0 ? next.size : 1);
  }
}

std::string printable(std::string_view text, std::size_t limit) {
  std::string out;
  append_printable(out, whole_characters(text, limit));
  if (text.size() > limit) out += ellipsis;
  return out;
}

std::string quote(std::string_view text) { return '"' + printable(text, 80) + '"'; }

std::string as_valid_utf8(std::string_view text) {
  std::string out;
  while (const std::optional<std::size_t> invalid = find_invalid_utf8(text)) {
    out.append(text.substr(0, *invalid)).append("\ufffd");
    text.remove_prefix(*invalid + 1);
  }
  return out.append(text);
}

void append_json_string(std::string& out, std::string_view text) {
  out += '"';
  while (!text.empty()) {
    std::size_t plain = 0;
    while (plain < text.size() && text[plain] >= ' ' && text[plain] <= '~' && text[plain] != '"' && text[plain] != '\\')
      ++plain;
    out += text.substr(0, plain);
    text.remove_prefix(plain);
    if (text.empty()) break;

    const CodePoint next = first_code_point(text);
    if (next.size == 0) {
      out += "\ufffd";
    } else if (next.value == '"' || next.value == '\\') {
      out.append(1, '\\').append(1, text[0]);
    } else if (!is_control(next.value) && !is_deceptive(next.value)) {
      out += text.substr(0, next.size);
    } else if (const std::string_view brief = short_escape(next.value); !brief.empty()) {
      out += brief;
    } else {
      out += fmt::format("\\u{:04x}", static_cast<std::uint32_t>(next.value));
    }
    text.remove_prefix(next.size > 0 ? next.size : 1);
  }
  out += '"';
}

std::string filter_string(std::string_view bytes) {
  std::string text = "\"";
  const bool readable = printable(bytes) == bytes;
  for (const char letter : bytes) {
    if (letter == '"' || letter == '\\') {
      text.append(1, '\\').append(1, letter);
    } else if (readable || (letter >= ' ' && letter <= '~')) {
      text += letter;
    } else {
      text.append("\\x").append(hex(as_bytes({&letter, 1})));
    }
  }
  return text + '"';
}

std::string escape_markup(std::string_view text) {
  std::string out;
  for (;;) {
    const std::size_t special = text.find_first_of("<>&\"'\n");
    append_printable(out, text.substr(0, special));
    if (special == std::string_view::npos) return out;
    switch (text[special]) {
      case '<': out += "&lt;"; break;
      case '>': out += "&gt;"; break;
      case '&': out += "&amp;"; break;
      case '"': out += "&quot;"; break;
      case '\'': out += "&#39;"; break;
      default: out += '\n';
    }
    text.remove_prefix(special + 1);
  }
}

void append_hex(std::string& out, Bytes bytes, std::string_view separator) {
  constexpr std::string_view digits = "0123456789abcdef";
  if (bytes.empty()) return;
  std::size_t at = out.size();
  out.resize(at + bytes.size() * (2 + separator.size()));
  for (const std::uint8_t byte : bytes) {
    out[at++] = digits[byte >> 4];
    out[at++] = digits[byte & 0x0f];
    for (const char letter : separator) out[at++] = letter;
  }
  out.resize(at - separator.size());
}

std::string hex(Bytes bytes, std::string_view separator) {
  std::string out;
  append_hex(out, bytes, separator);
  return out;
}

std::string preview(Bytes bytes, std::size_t limit) {
  if (looks_like_text(as_text(head(bytes, limit)))) return printable(as_text(bytes), limit);
  const Bytes shown = head(bytes, limit / 3);
  return hex(shown, " ") + std::string(shown.size() < bytes.size() ? ellipsis : "");
}

std::string with_commas(std::uint64_t number) {
  std::string digits = std::to_string(number);
  for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, 1, ',');
  return digits;
}

Phrase count_of(std::uint64_t count, std::string_view noun) {
  return make_phrase("{}", {{PhraseArgument::Kind::count, count, noun}});
}

}  // namespace mqttscope
