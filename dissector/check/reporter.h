// Collects what the rules find in one row.
#pragma once

#include "dissector/base/row.h"
#include "dissector/base/rule_parameters.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// Refines a finding that was just reported. Does nothing if the rule does not apply to the version.
class Breach {
 public:
  explicit Breach(Finding* finding = nullptr) : finding_(finding) {}

  /// The references for 3.1.1 and 5.0. An empty one keeps the rule's first.
  Breach& cite(std::string_view v311, std::string_view v5);
  /// The same in all versions.
  Breach& cite(std::string_view reference);
  Breach& blame(Side side);
  /// The finding concerns an earlier row of the same connection.
  Breach& at(const RowLink& link);
  /// The capture does not rule out an innocent explanation.
  Breach& unproven_if(bool condition);

 private:
  Finding* finding_;
};

class Reporter {
 public:
  /// Starts on a row, whose sender is at fault unless a finding says otherwise.
  void start(const Row& row) {
    row_ = &row;
    findings_.clear();
  }

  /// The format and the arguments are those of phrase().
  template <typename... Arguments>
  [[gnu::cold, gnu::noinline]] Breach operator()(Rule rule, const Place& place, PhraseFormat<Arguments...> format,
                                                 const Arguments&... arguments) {
    return add(rule, place, format.id, {PhraseArgument(arguments)...});
  }

  std::vector<Finding>& findings() { return findings_; }
  bool has_error() const;
  bool has(Rule rule) const;

  RuleParameters parameters;

 private:
  Breach add(Rule rule, const Place& place, std::string_view id, std::initializer_list<PhraseArgument> arguments);

  const Row* row_ = nullptr;
  std::vector<Finding> findings_;
};

/// "client" or "server", as an argument of a message.
Phrase words_for(Side side);

inline Place place_of(const Packet& packet, Field field, Bytes view) {
  return {field, packet.offset_of(view.data()), static_cast<std::uint32_t>(view.size())};
}
inline Place place_of(const Packet& packet, Field field, std::string_view view) {
  return place_of(packet, field, as_bytes(view));
}
inline Place place_of(const Packet& packet, const Property& property) {
  return place_of(packet, property.info->field, property.bytes);
}
/// Of the first such property, or else of the packet's type.
Place place_of(const Packet& packet, PropertyId id);
Place remaining_length_place(const Packet& packet);
/// Of the topic or, if that is empty, of the alias that stands in for it.
Place publish_topic_place(const Packet& packet);
Place packet_id_place(const Packet& packet);
Place code_place(const Packet& packet, std::size_t index = 0);
constexpr Place in_first_byte(Field field = Field::packet_type) { return {field, 0, 1}; }

}  // namespace mqttscope
