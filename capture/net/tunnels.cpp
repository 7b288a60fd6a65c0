// Headers of tunnels and mirror protocols.
#include "capture/net/protocol.h"

namespace mqttscope {
namespace {

Protocol tunnel_on_port(std::uint16_t port) {
  switch (port) {
    case 4789:
    case 4790:
    case 8472: return Protocol::vxlan;
    case 6081: return Protocol::geneve;
    case 2152: return Protocol::gtp;
    case 37008: return Protocol::tzsp;
    case 4754: return Protocol::gre;
    case 6635: return Protocol::mpls;
    default: return Protocol::other;
  }
}

Step peel_udp(const HeaderView& header) {
  const Protocol by_destination = tunnel_on_port(header.u16(2));
  return {by_destination != Protocol::other ? by_destination : tunnel_on_port(header.u16(0)), 8};
}

Step peel_gre(const HeaderView& header) {
  constexpr std::uint16_t has_sequence = 0x1000;
  const std::uint16_t flags = header.u16(0);
  std::size_t size = 4;
  for (const int optional_word : {0xc000, 0x2000, int{has_sequence}, 0x0080}) {
    if ((flags & optional_word) != 0) size += 4;
  }
  // ERSPAN type I has no header of its own, and is known by the missing sequence number.
  if (header.u16(2) == 0x88be && (flags & has_sequence) == 0) return {Protocol::ethernet, size};
  return {protocol_of_ethertype(header.u16(2)), size};
}

Step peel_erspan(const HeaderView& header) {
  const bool type_two = header.u8(0) >> 4 == 1;
  if (type_two) return {Protocol::ethernet, 8};
  const bool holds_ip = (header.u8(10) >> 2 & 0x1f) == 2;
  const bool has_subheader = (header.u8(11) & 1) != 0;
  return {holds_ip ? Protocol::raw_ip : Protocol::ethernet, has_subheader ? 20U : 12U};
}

Step peel_vxlan(const HeaderView& header) {
  const bool names_next_protocol = (header.u8(0) & 0x04) != 0;
  const bool holds_ip = names_next_protocol && (header.u8(3) == 1 || header.u8(3) == 2);
  return {holds_ip ? Protocol::raw_ip : Protocol::ethernet, 8};
}

Step peel_gtp(const HeaderView& header) {
  const std::uint8_t flags = header.u8(0);
  const bool user_data = flags >> 5 == 1 && header.u8(1) == 0xff;
  if (!user_data) return {};
  std::size_t size = (flags & 0x07) != 0 ? 12 : 8;
  // Each extension ends with the type of the next.
  while ((flags & 0x04) != 0 && header.u8(size - 1) != 0) {
    if (header.u8(size) == 0) return {};
    size += std::size_t{4} * header.u8(size);
  }
  return {Protocol::raw_ip, size};
}

Step peel_tzsp(const HeaderView& header) {
  constexpr int padding_tag = 0;
  constexpr int end_tag = 1;
  if (header.u8(0) != 1 || header.u8(1) > 1) return {};
  std::size_t size = 4;
  while (size < header.size() && header.u8(size) != end_tag) {
    size += header.u8(size) == padding_tag ? 1U : 2U + header.u8(size + 1);
  }
  switch (header.u16(2)) {
    case 1: return {Protocol::ethernet, size + 1};
    case 4: return {Protocol::ppp, size + 1};
    case 7: return {Protocol::raw_ip, size + 1};
    case 18: return {Protocol::wifi, size + 1};
    case 126: return {Protocol::radiotap, size + 1};
    default: return {};
  }
}

}  // namespace

Step peel_tunnel(Protocol protocol, Bytes bytes) {
  const HeaderView header(bytes);
  switch (protocol) {
    case Protocol::udp: return peel_udp(header);
    case Protocol::gre: return peel_gre(header);
    case Protocol::erspan: return peel_erspan(header);
    case Protocol::vxlan: return peel_vxlan(header);
    case Protocol::geneve: return {protocol_of_ethertype(header.u16(2)), 8 + std::size_t{4} * (header.u8(0) & 0x3fU)};
    case Protocol::gtp: return peel_gtp(header);
    case Protocol::tzsp: return peel_tzsp(header);
    default: return {};
  }
}

}  // namespace mqttscope
