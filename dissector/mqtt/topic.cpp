#include "dissector/mqtt/topic.h"

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace mqttscope {

bool is_plain_topic(std::string_view topic) {
  using Block [[gnu::vector_size(16)]] = signed char;
  // + and # differ in one bit. As the bytes are signed, those above 0x7f count as below the space.
  const auto is_fault = [](Block bytes) { return (bytes < ' ') | (bytes == 0x7f) | ((bytes | 0x08) == '+'); };
  const auto block_at = [&](std::size_t offset) {
    Block block;
    std::memcpy(&block, topic.data() + offset, sizeof block);
    return block;
  };
  if (topic.size() < sizeof(Block)) {
    std::array<char, sizeof(Block)> padded{};
    padded.fill('a');
    topic.copy(padded.data(), topic.size());
    return !topic.empty() && is_plain_topic({padded.data(), padded.size()});
  }
  auto faults = is_fault(block_at(topic.size() - sizeof(Block)));
  for (std::size_t offset = 0; offset + sizeof(Block) < topic.size(); offset += sizeof(Block)) {
    faults |= is_fault(block_at(offset));
  }
  const auto [low, high] = std::bit_cast<std::array<std::uint64_t, 2>>(faults);
  return (low | high) == 0;
}

std::optional<std::size_t> find_wildcard(std::string_view topic) {
  // find_first_of would call memchr for each character.
  for (std::size_t at = 0; at < topic.size(); ++at) {
    if (topic[at] == '+' || topic[at] == '#') return at;
  }
  return std::nullopt;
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

std::string_view topic_filter_fault(std::string_view filter) {
  if (filter.empty()) return "a topic filter cannot be empty";
  return find_misplaced_wildcard(filter) ? "in a topic filter, + and # must be whole levels, and # the last one" : "";
}

std::string_view take_level(std::optional<std::string_view>& rest) {
  const std::string_view text = rest.value_or("");
  // Levels are too short for memchr to pay.
  std::size_t slash = 0;
  while (slash < text.size() && text[slash] != '/') ++slash;
  rest = slash == text.size() ? std::nullopt : std::optional(text.substr(slash + 1));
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
