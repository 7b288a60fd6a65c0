// Makes decoded packets comparable.
#pragma once

#include "dissector/mqtt/packet.h"

namespace mqttscope::test {

/// All of a packet, with each view as its place.
inline std::vector<std::int64_t> contents(const Packet& packet) {
  const Failure& failure = packet.flaws.failure;
  std::vector<std::int64_t> all;
  const auto numbers = [&](auto... values) { (all.push_back(static_cast<std::int64_t>(values)), ...); };
  const auto views = [&](auto... view) {
    (numbers(was_read(view) ? packet.offset_of(view.data()) + 1 : 0, view.size()), ...);
  };
  numbers(packet.size, packet.header_size, packet.flags, packet.type, packet.version, packet.code_version,
          packet.packet_id.has_value(), packet.packet_id.value_or(0), packet.properties.present, packet.body.index());
  numbers(failure.kind, failure.field, failure.in_properties, failure.offset, failure.length, failure.wanted);
  views(packet.bytes, packet.codes, packet.properties.block, packet.flaws.padded_varint);
  if (const Connect* connect = packet.connect()) {
    numbers(connect->level, connect->bridge, connect->flags, connect->keep_alive);
    views(connect->protocol_name, connect->client_id, connect->will_properties.block, connect->will_topic,
          connect->will_payload, connect->username, connect->password);
  }
  if (const Connack* connack = packet.connack()) numbers(connack->flags, connack->session_present);
  if (const Publish* publish = packet.publish()) views(publish->topic, publish->payload);
  if (const FilterList* list = packet.filters()) views(list->entries);
  return all;
}

}  // namespace mqttscope::test
