// The syntax of topic names and filters, and matching one against the other.
#pragma once

#include <optional>
#include <string_view>

namespace mqttscope {

/// Not empty, all printable ASCII, and free of wildcards: then a topic name needs no closer look.
bool is_plain_topic(std::string_view topic);

/// The position of the first + or #.
std::optional<std::size_t> find_wildcard(std::string_view topic);

/// The position of the first + or # that is not a whole level, or of a # before the last level.
std::optional<std::size_t> find_misplaced_wildcard(std::string_view filter);

/// Why a filter that a user typed is none; empty if it is one.
std::string_view topic_filter_fault(std::string_view filter);

/// A leading wildcard does not match a topic that starts with $, unless `dollar_is_special` is false, as in 3.1.
bool topic_matches(std::string_view filter, std::string_view topic, bool dollar_is_special = true);

/// The parts of "$share/name/filter".
struct SharedFilter {
  std::string_view name;
  std::optional<std::string_view> filter;
};
std::optional<SharedFilter> parse_shared(std::string_view filter);

/// Takes the first level off a topic or filter. `rest` becomes nothing after the last level.
std::string_view take_level(std::optional<std::string_view>& rest);

}  // namespace mqttscope
