// Reads whole numbers from text.
#pragma once

#include <charconv>
#include <optional>
#include <string_view>

namespace mqttscope {

/// Nothing unless all of the text is one number that fits. A signed type takes a leading minus.
template <typename Integer>
std::optional<Integer> parse_integer(std::string_view text, int base) {
  Integer value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value, base);
  return error == std::errc() && end == text.end() ? std::optional(value) : std::nullopt;
}

}  // namespace mqttscope
