#include "dissector/mqtt/named_value.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/integer.h"
#include "dissector/base/text/suggest.h"
#include "dissector/base/text/text_file.h"

namespace mqttscope {
namespace {

std::optional<std::uint32_t> leading_byte(std::string_view text) {
  return text.size() < 2 ? std::nullopt : parse_integer<std::uint32_t>(text.substr(0, 2), 16);
}

}  // namespace

NamedValue::NamedValue(std::string_view word) {
  const std::size_t equals = word.find('=');
  name_ = to_lower(word.substr(0, equals));
  std::replace(name_.begin(), name_.end(), '-', '_');
  is_hex_ = name_.ends_with("_hex");
  if (is_hex_) name_.resize(name_.size() - 4);
  has_value_ = equals != std::string_view::npos;
  if (has_value_) value_ = word.substr(equals + 1);
}

std::uint32_t NamedValue::number(std::uint32_t greatest) const {
  const bool prefixed = to_lower(value_).starts_with("0x");
  const auto number =
      parse_integer<std::uint32_t>(std::string_view(value_).substr(prefixed ? 2 : 0), prefixed || is_hex_ ? 16 : 10);
  if (number && *number <= greatest) return *number;
  throw InputError(fmt::format("{} takes a number from 0 to {}, not {}", name_, greatest, quote(value_)));
}

ByteBuffer NamedValue::bytes() const {
  if (!has_value_) throw InputError(fmt::format("{0} needs a value, as in {0}=text", name_));
  return decode(value_);
}

std::pair<ByteBuffer, ByteBuffer> NamedValue::pair() const {
  const std::size_t equals = value_.find('=');
  if (equals == std::string::npos) throw InputError(fmt::format("{0} needs two parts, as in {0}=key=value", name_));
  return {decode(value_.substr(0, equals)), decode(value_.substr(equals + 1))};
}

ByteBuffer NamedValue::decode(std::string_view text) const {
  if (is_hex_) return parse_hex(text);
  ByteBuffer bytes;
  while (!text.empty()) {
    if (text[0] != '\\' || text.starts_with(R"(\\)")) {
      bytes.push_back(static_cast<std::uint8_t>(text[0]));
      text.remove_prefix(text[0] == '\\' ? 2 : 1);
    } else if (const auto byte = text.starts_with(R"(\x)") ? leading_byte(text.substr(2)) : std::nullopt) {
      bytes.push_back(static_cast<std::uint8_t>(*byte));
      text.remove_prefix(4);
    } else {
      throw InputError(fmt::format(R"(in {}, write a byte as \xNN and a backslash as \\)", name_));
    }
  }
  return bytes;
}

ByteBuffer parse_hex(std::string_view text) {
  ByteBuffer bytes;
  for (std::size_t at = 0; (at = text.find_first_not_of(" :", at)) != std::string_view::npos; at += 2) {
    const auto byte = leading_byte(text.substr(at));
    if (!byte) throw InputError(quote(text.substr(at, 2)) + " is not a pair of hex digits");
    bytes.push_back(static_cast<std::uint8_t>(*byte));
  }
  return bytes;
}

std::vector<std::string> split_words(std::string_view text) {
  constexpr std::string_view space = " \t\r\n";
  std::vector<std::string> words;
  for (std::size_t start = text.find_first_not_of(space); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(space, start);
    words.emplace_back(text.substr(start, end - start));
    start = text.find_first_not_of(space, end);
  }
  return words;
}

}  // namespace mqttscope
