#include "dissector/mqtt/topic.h"

#include <cstdint>
#include <cstring>

namespace mqttscope {

bool is_plain_topic(std::string_view topic) {
  constexpr std::uint64_t each_byte = 0x0101010101010101;
  // Eight bytes at a time. A byte's high bit comes on if it is not printable, or is + or #, which differ in one bit.
  const auto faults_in = [](std::uint64_t word) {
    const std::uint64_t wildcards = (word | 0x08 * each_byte) ^ '+' * each_byte;
    return (word - 0x20 * each_byte) | (word + each_byte) | word | (wildcards - each_byte);
  };
  const auto word_at = [&](std::size_t offset, std::size_t size) {
    std::uint64_t word = 'a' * each_byte;
    std::memcpy(&word, topic.data() + offset, size);
    return word;
  };
  if (topic.empty()) return false;
  std::uint64_t faults = faults_in(topic.size() < 8 ? word_at(0, topic.size()) : word_at(topic.size() - 8, 8));
  for (std::size_t offset = 0; offset + 8 < topic.size(); offset += 8) faults |= faults_in(word_at(offset, 8));
  return (faults & 0x80 * each_byte) == 0;
}

std::optional<std::size_t> find_wildcard(std::string_view topic) {
  const std::size_t at = topic.find_first_of("+#");
  return at != std::string_view::npos ? std::optional(at) : std::nullopt;
}

std::optional<std::size_t> find_misplaced_wildcard(std::string_view filter) {
  for (std::size_t at = 0; at < filter.size(); ++at) {
    if (filter[at] != '+' && filter[at] != '#') continue;
    const bool starts_level = at == 0 || filter[at - 1] == '/';
    const bool ends_well = at + 1 == filter.size() || (filter[at] == '+' && filter[at + 1] == '/');
    if (!starts_level || !ends_well) return at;
  }
  return std::nullopt;
}

std::string_view take_level(std::optional<std::string_view>& rest) {
  const std::string_view text = rest.value_or("");
  const std::size_t slash = text.find('/');
  rest = slash == std::string_view::npos ? std::nullopt : std::optional(text.substr(slash + 1));
  return text.substr(0, slash);
}

bool topic_matches(std::string_view filter, std::string_view topic, bool dollar_is_special) {
  if (dollar_is_special && topic.starts_with('$') && (filter.starts_with('+') || filter.starts_with('#'))) return false;
  std::optional<std::string_view> filter_rest = filter;
  std::optional<std::string_view> topic_rest = topic;
  while (filter_rest) {
    const std::string_view wanted = take_level(filter_rest);
    if (wanted == "#") return true;
    if (!topic_rest) return false;
    if (const std::string_view level = take_level(topic_rest); wanted != "+" && wanted != level) return false;
  }
  return !topic_rest;
}

std::optional<SharedFilter> parse_shared(std::string_view filter) {
  constexpr std::string_view prefix = "$share/";
  if (!filter.starts_with(prefix)) return std::nullopt;
  SharedFilter shared{{}, filter.substr(prefix.size())};
  shared.name = take_level(shared.filter);
  return shared;
}

}  // namespace mqttscope
