#include "dissector/report/export/connect_outline.h"

#include <algorithm>

#include "dissector/mqtt/varint.h"

namespace mqttscope {
namespace {

struct Outline {
  const Packet& packet;
  std::span<std::uint8_t> into;

  void keep(std::size_t offset, std::size_t size) const {
    std::ranges::copy(packet.bytes.subspan(offset, size), into.subspan(offset).begin());
  }

  /// Gives the offset of its end.
  std::size_t field(std::string_view value) const {
    if (!was_read(value)) return into.size();
    const std::size_t offset = packet.offset_of(value.data());
    keep(offset - 2, 2);
    std::ranges::fill(into.subspan(offset, value.size()), 'x');
    return offset + value.size();
  }

  void block(std::size_t offset, const Properties& properties) const {
    constexpr std::uint8_t unknown_id = 0x7f;
    const Failure& failure = packet.flaws.failure;
    if (offset > failure.offset || offset >= into.size()) return;
    const Varint length = read_varint(after(packet.bytes, offset));
    if (!length.complete()) return;
    if (offset == failure.offset) {
      into[offset + length.size - 1] = 0x7f;  // The greatest length of this size overruns too.
      return;
    }
    keep(offset, length.size);
    properties.for_each([&](const Property& property) {
      const std::size_t start = packet.offset_of(property.bytes.data());
      std::ranges::fill(into.subspan(start, property.bytes.size()), 1);
      keep(start, 1);
      field(property.key);
      field(property.text);
    });
    const std::size_t next = offset + length.size + properties.block.size();
    if (properties.block.size() == length.value || next >= into.size()) return;
    into[next] = failure.kind == Failure::Kind::unknown_property ? unknown_id : packet.bytes[next];
  }
};

}  // namespace

void draw_outline(const Packet& packet, std::span<std::uint8_t> into) {
  const Connect& connect = *packet.connect();
  if (!connect.has_flags) return;
  const Outline outline{packet, into};
  const bool v5 = packet.version == Version::v5;
  if (v5) outline.block(packet.header_size + connect.protocol_name.size() + 6, packet.properties);
  const std::size_t will_start = outline.field(connect.client_id);
  if (v5 && connect.has(connect_flag::will)) outline.block(will_start, connect.will_properties);
  for (const std::string_view value :
       {connect.will_topic, as_text(connect.will_payload), connect.username, as_text(connect.password)}) {
    outline.field(value);
  }
}

}  // namespace mqttscope
