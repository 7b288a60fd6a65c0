#include "dissector/payload/sparkplug/topic.h"

#include <algorithm>
#include <array>
#include <functional>

namespace mqttscope::sparkplug {
namespace {

/// In the order of MessageType.
constexpr std::array<std::string_view, 8> type_names{"NBIRTH", "NDEATH", "NDATA", "NCMD",
                                                     "DBIRTH", "DDEATH", "DDATA", "DCMD"};

std::uint64_t extended(std::uint64_t hash, std::string_view part) {
  constexpr std::uint64_t odd_multiplier = 0x9e3779b97f4a7c15;
  return hash * odd_multiplier + std::hash<std::string_view>()(part);
}

}  // namespace

std::uint64_t Topic::node_key() const { return extended(extended(0, group), node); }
std::uint64_t Topic::key() const { return device.empty() ? node_key() : extended(node_key(), device); }

Topic parse_topic(std::string_view topic) {
  std::array<std::string_view, 5> parts;
  std::size_t count = 0;
  bool has_empty_part = false;
  for (std::size_t end = topic_prefix.size() - 1; end != std::string_view::npos && count < parts.size(); ++count) {
    topic.remove_prefix(end + 1);
    end = topic.find('/');
    parts[count] = topic.substr(0, end);
    has_empty_part = has_empty_part || parts[count].empty();
  }

  Topic result;
  if (count == 2 && parts[0] == "STATE" && !has_empty_part) {
    result.type = MessageType::state;
    result.type_name = parts[0];
    result.host = parts[1];
    return result;
  }
  result.group = parts[0];
  result.type_name = parts[1];
  result.node = parts[2];
  result.device = parts[3];
  const auto* const known = std::find(type_names.begin(), type_names.end(), result.type_name);
  if (known != type_names.end()) result.type = static_cast<MessageType>(known - type_names.begin());

  if (count < 3 || count > 4 || has_empty_part) {
    result.flaw = TopicFlaw::shape;
  } else if (result.type == MessageType::unknown) {
    result.flaw = TopicFlaw::type;
  } else if (result.type_name.starts_with('D') != (count == 4)) {
    result.flaw = count == 4 ? TopicFlaw::device_surplus : TopicFlaw::device_missing;
  }
  return result;
}

}  // namespace mqttscope::sparkplug
