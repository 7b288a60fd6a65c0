// The parts of a Sparkplug B topic.
#pragma once

#include <cstdint>
#include <string_view>

namespace mqttscope::sparkplug {

constexpr std::string_view topic_prefix = "spBv1.0/";

enum class MessageType : std::uint8_t { nbirth, ndeath, ndata, ncmd, dbirth, ddeath, ddata, dcmd, state, unknown };

enum class TopicFlaw : std::uint8_t { none, shape, type, device_missing, device_surplus };

/// Views into the topic. A part that it lacks is empty.
struct Topic {
  MessageType type = MessageType::unknown;
  TopicFlaw flaw = TopicFlaw::none;
  std::string_view group;
  std::string_view type_name;
  std::string_view node;
  std::string_view device;
  std::string_view host;

  bool is_birth() const { return type == MessageType::nbirth || type == MessageType::dbirth; }
  bool is_data() const { return type == MessageType::ndata || type == MessageType::ddata; }
  bool is_command() const { return type == MessageType::ncmd || type == MessageType::dcmd; }

  /// A hash of the group and the edge node.
  std::uint64_t node_key() const;
  /// The same with the device, if there is one.
  std::uint64_t key() const;
};

/// `topic` starts with `topic_prefix`.
Topic parse_topic(std::string_view topic);

}  // namespace mqttscope::sparkplug
