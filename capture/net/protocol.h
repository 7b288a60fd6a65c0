// The layers that can stand between a frame and its TCP segment, and how one leads to the next.
#pragma once

#include <string_view>

#include "capture/frame.h"

namespace mqttscope {

enum class Protocol : std::uint8_t {
  // Where a walk ends without TCP.
  other,
  unknown_link,
  encrypted_wifi,
  // Links.
  ethernet,
  vlan,
  llc,
  linux_sll,
  linux_sll2,
  loopback,
  raw_ip,
  ppp,
  ppp_with_direction,
  cisco_hdlc,
  pppoe,
  mpls,
  nflog,
  pktap,
  ppi,
  exported_pdu,
  radiotap,
  wifi,
  wifi_aggregate,
  // IP.
  ipv4,
  ipv6,
  ipv6_extension,
  ipv6_fragment,
  authentication_header,
  // Tunnels.
  udp,
  gre,
  erspan,
  vxlan,
  geneve,
  gtp,
  tzsp,
  tcp,
};

/// The result of reading one header. A size beyond the bytes at hand ends the walk.
struct Step {
  Protocol next = Protocol::other;
  std::size_t header_size = 0;
};

struct ProtocolName {
  std::string_view brief;  ///< Wireshark's filter name.
  std::string_view title;
};
ProtocolName name_of(Protocol protocol);

Protocol protocol_of_link(LinkType link);
Protocol protocol_of_ethertype(std::uint16_t ethertype);
Protocol protocol_of_ip_number(std::uint8_t number);

/// Each reads one header of a protocol from its own group above.
Step peel_link(Protocol protocol, Bytes bytes);
Step peel_radiotap(Bytes bytes);
Step peel_wifi(Bytes bytes);
Step peel_tunnel(Protocol protocol, Bytes bytes);

}  // namespace mqttscope
