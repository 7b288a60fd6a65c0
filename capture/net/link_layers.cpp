// Headers of wired links, and of the pseudo-links that capture tools add.
#include "capture/net/protocol.h"

namespace mqttscope {
namespace {

Protocol ip_by_version(std::uint8_t first_byte) {
  if (first_byte >> 4 == 4) return Protocol::ipv4;
  return first_byte >> 4 == 6 ? Protocol::ipv6 : Protocol::other;
}

/// The family is in the byte order of the capturing system, and each system numbers IPv6 differently.
Step peel_loopback(const HeaderView& header) {
  const int family = header.u8(0) != 0 ? header.u8(0) : header.u8(3);
  for (const int ip_family : {2, 10, 23, 24, 26, 28, 30}) {
    if (family == ip_family) return {ip_by_version(header.u8(4)), 4};
  }
  return {};
}

Step peel_llc(const HeaderView& header) {
  const bool snap = header.u32(0) == 0xaaaa0300;
  return snap && header.u16(6) > 1500 ? Step{protocol_of_ethertype(header.u16(6)), 8} : Step{};
}

/// The address, the control byte and the protocol's first byte may each be compressed away.
Step peel_ppp(const HeaderView& header, std::size_t offset) {
  if (header.u8(offset) == 0x0f) return {protocol_of_ethertype(header.u16(offset + 2)), offset + 4};  // Cisco HDLC.
  if (header.u16(offset) == 0xff03) offset += 2;
  const bool short_protocol = (header.u8(offset) & 1) != 0;
  const int protocol = short_protocol ? header.u8(offset) : header.u16(offset);
  offset += short_protocol ? 1 : 2;
  switch (protocol) {
    case 0x21: return {Protocol::ipv4, offset};
    case 0x57: return {Protocol::ipv6, offset};
    case 0x281:
    case 0x283: return {Protocol::mpls, offset};
    default: return {};
  }
}

/// Nothing names what follows the last label: it is IP, or Ethernet with or without a control word.
Step peel_mpls(const HeaderView& header) {
  std::size_t size = 4;
  while (size < header.size() && (header.u8(size - 2) & 1) == 0) size += 4;
  if (const Protocol ip = ip_by_version(header.u8(size)); ip != Protocol::other) return {ip, size};
  const auto carries_ip = [&](std::size_t start) {
    const Protocol inner = protocol_of_ethertype(header.u16(start + 12));
    return inner == Protocol::ipv4 || inner == Protocol::ipv6 || inner == Protocol::vlan;
  };
  const bool control_word = header.u8(size) >> 4 == 0 && (!carries_ip(size) || carries_ip(size + 4));
  return {Protocol::ethernet, control_word ? size + 4 : size};
}

Step peel_nflog(Bytes bytes) {
  constexpr int payload_attribute = 9;
  // Attributes are in the capturing system's byte order, which shows in the first type: all are below 256.
  const HeaderView header(bytes, HeaderView(bytes).u8(6) != 0 ? ByteOrder::little : ByteOrder::big);
  for (std::size_t offset = 4; header.u16(offset) >= 4; offset += align4(header.u16(offset))) {
    if ((header.u16(offset + 2) & 0x3fff) == payload_attribute)
      return {ip_by_version(header.u8(offset + 4)), offset + 4};
  }
  return {};
}

Step peel_exported_pdu(const HeaderView& header) {
  constexpr int dissector_name_tag = 12;
  Protocol next = Protocol::unknown_link;
  for (std::size_t offset = 0; offset + 4 <= header.size();) {
    const int tag = header.u16(offset);
    std::string_view value = as_text(header.bytes(offset + 4, header.u16(offset + 2)));
    offset += std::size_t{4} + header.u16(offset + 2);
    if (tag == 0) return {next, offset};
    if (tag != dissector_name_tag) continue;
    value = value.substr(0, value.find('\0'));
    if (value == "ip" || value == "ipv4" || value == "ipv6" || value == "raw_ip") next = Protocol::raw_ip;
    if (value == "eth" || value.starts_with("eth_")) next = Protocol::ethernet;
    if (value == "ppp" || value == "ppp_hdlc") next = Protocol::ppp;
  }
  return {};
}

/// Tunnel and modem devices leave the protocol field 0.
Step peel_cooked(const HeaderView& header, std::size_t protocol_offset, std::size_t size) {
  const std::uint16_t ethertype = header.u16(protocol_offset);
  return {ethertype == 0 ? ip_by_version(header.u8(size)) : protocol_of_ethertype(ethertype), size};
}

}  // namespace

Step peel_link(Protocol protocol, Bytes bytes) {
  const HeaderView header(bytes);
  const HeaderView little(bytes, ByteOrder::little);
  switch (protocol) {
    case Protocol::ethernet: return {protocol_of_ethertype(header.u16(12)), 14};
    case Protocol::vlan:
    case Protocol::cisco_hdlc: return {protocol_of_ethertype(header.u16(2)), 4};
    case Protocol::llc: return peel_llc(header);
    case Protocol::linux_sll: return peel_cooked(header, 14, 16);
    case Protocol::linux_sll2: return peel_cooked(header, 0, 20);
    case Protocol::loopback: return peel_loopback(header);
    case Protocol::raw_ip: return {ip_by_version(header.u8(0)), 0};
    case Protocol::ppp: return peel_ppp(header, 0);
    case Protocol::ppp_with_direction: return peel_ppp(header, 1);
    case Protocol::pppoe: return {header.u8(1) == 0 ? Protocol::ppp : Protocol::other, 6};
    case Protocol::mpls: return peel_mpls(header);
    case Protocol::nflog: return peel_nflog(bytes);
    case Protocol::pktap: return {protocol_of_link(static_cast<LinkType>(little.u16(8))), little.u32(0)};
    case Protocol::ppi: return {protocol_of_link(static_cast<LinkType>(little.u16(4))), little.u16(2)};
    case Protocol::exported_pdu: return peel_exported_pdu(header);
    case Protocol::radiotap: return peel_radiotap(bytes);
    case Protocol::wifi: return peel_wifi(bytes);
    default: return {};
  }
}

}  // namespace mqttscope
