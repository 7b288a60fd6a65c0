#include "dissector/model/broker/settings.h"

#include <charconv>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/suggest.h"
#include "dissector/base/text/text_file.h"

namespace mqttscope {
namespace {

std::optional<Endpoint> parse_listener(std::string_view text) {
  if (const std::optional<Address> whole = Address::parse(text)) return Endpoint{*whole, 0};
  std::uint16_t port = 0;
  if (const std::size_t colon = text.rfind(':'); colon != std::string_view::npos && !text.ends_with(']')) {
    const auto [end, error] = std::from_chars(text.data() + colon + 1, text.data() + text.size(), port);
    if (error != std::errc() || end != text.data() + text.size() || port == 0) return std::nullopt;
    text = text.substr(0, colon);
  }
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  const std::optional<Address> address = Address::parse(text);
  return address ? std::optional(Endpoint{*address, port}) : std::nullopt;
}

}  // namespace

StatedBroker parse_stated_broker(std::string_view list) {
  StatedBroker broker;
  for (const std::string& entry : split_list(list)) {
    const std::optional<Endpoint> listener = parse_listener(entry);
    if (!listener) {
      throw InputError(quote(entry) +
                       " is not a listener. Give an IP address, with or without a port, such as 10.0.0.1:1883, "
                       "[::1]:8883 or 10.0.0.2");
    }
    broker.push_back(*listener);
  }
  if (broker.empty()) throw InputError("name at least one listener, such as 10.0.0.1:1883");
  return broker;
}

std::size_t parse_memory_size(std::string_view text) {
  constexpr std::string_view prefixes = "kmgt";
  constexpr double largest = 1e15;
  double size = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), size);
  std::string unit = to_lower(text.substr(static_cast<std::size_t>(end - text.data())));
  std::erase(unit, ' ');
  const std::size_t prefix = prefixes.find(unit.empty() ? 'm' : unit.front());
  const bool has_unit =
      prefix != std::string_view::npos && (unit.size() <= 1 || unit.substr(1) == "b" || unit.substr(1) == "ib");
  for (std::size_t step = 0; has_unit && step <= prefix; ++step) size *= kib;
  if (error != std::errc() || !has_unit || !(size >= kib && size <= largest))
    throw InputError(quote(text) + " is not a size of memory, such as 512M or 8G");
  return static_cast<std::size_t>(size);
}

}  // namespace mqttscope
