#include "capture/net/protocol.h"

namespace mqttscope {

ProtocolName name_of(Protocol protocol) {
  switch (protocol) {
    case Protocol::ethernet: return {"eth", "Ethernet II"};
    case Protocol::vlan: return {"vlan", "802.1Q VLAN"};
    case Protocol::llc: return {"llc", "Logical-Link Control"};
    case Protocol::linux_sll: return {"sll", "Linux cooked capture v1"};
    case Protocol::linux_sll2: return {"sll", "Linux cooked capture v2"};
    case Protocol::loopback: return {"null", "Loopback"};
    case Protocol::raw_ip: return {"raw", "Raw IP"};
    case Protocol::ppp:
    case Protocol::ppp_with_direction: return {"ppp", "Point-to-Point Protocol"};
    case Protocol::cisco_hdlc: return {"chdlc", "Cisco HDLC"};
    case Protocol::pppoe: return {"pppoes", "PPP over Ethernet"};
    case Protocol::mpls: return {"mpls", "MPLS"};
    case Protocol::nflog: return {"nflog", "Linux Netfilter NFLOG"};
    case Protocol::pktap: return {"pktap", "Apple PKTAP"};
    case Protocol::ppi: return {"ppi", "Per-Packet Information"};
    case Protocol::exported_pdu: return {"exported_pdu", "Exported PDU"};
    case Protocol::radiotap: return {"radiotap", "Radiotap"};
    case Protocol::wifi: return {"wlan", "IEEE 802.11"};
    case Protocol::wifi_aggregate: return {"wlan_aggregate", "802.11 aggregate subframe"};
    case Protocol::ipv4: return {"ip", "Internet Protocol Version 4"};
    case Protocol::ipv6: return {"ipv6", "Internet Protocol Version 6"};
    case Protocol::ipv6_extension: return {"ipv6.ext", "IPv6 extension header"};
    case Protocol::ipv6_fragment: return {"ipv6.fraghdr", "IPv6 fragment header"};
    case Protocol::authentication_header: return {"ah", "Authentication Header"};
    case Protocol::udp: return {"udp", "User Datagram Protocol"};
    case Protocol::gre: return {"gre", "Generic Routing Encapsulation"};
    case Protocol::erspan: return {"erspan", "ERSPAN"};
    case Protocol::vxlan: return {"vxlan", "VXLAN"};
    case Protocol::geneve: return {"geneve", "Geneve"};
    case Protocol::gtp: return {"gtp", "GPRS Tunnelling Protocol"};
    case Protocol::tzsp: return {"tzsp", "TaZmen Sniffer Protocol"};
    case Protocol::tcp: return {"tcp", "Transmission Control Protocol"};
    case Protocol::other:
    case Protocol::unknown_link:
    case Protocol::encrypted_wifi: break;
  }
  return {"data", "Data"};
}

Protocol protocol_of_link(LinkType link) {
  switch (link) {
    case LinkType::ethernet: return Protocol::ethernet;
    case LinkType::null:
    case LinkType::loop: return Protocol::loopback;
    case LinkType::raw:
    case LinkType::raw_bsd:
    case LinkType::raw_openbsd:
    case LinkType::ipv4:
    case LinkType::ipv6: return Protocol::raw_ip;
    case LinkType::linux_sll: return Protocol::linux_sll;
    case LinkType::linux_sll2: return Protocol::linux_sll2;
    case LinkType::ppp:
    case LinkType::ppp_hdlc: return Protocol::ppp;
    case LinkType::ppp_with_direction: return Protocol::ppp_with_direction;
    case LinkType::cisco_hdlc: return Protocol::cisco_hdlc;
    case LinkType::pppoe: return Protocol::pppoe;
    case LinkType::mpls: return Protocol::mpls;
    case LinkType::nflog: return Protocol::nflog;
    case LinkType::pktap:
    case LinkType::pktap_darwin: return Protocol::pktap;
    case LinkType::ppi: return Protocol::ppi;
    case LinkType::exported_pdu: return Protocol::exported_pdu;
    case LinkType::radiotap: return Protocol::radiotap;
    case LinkType::wifi: return Protocol::wifi;
  }
  return Protocol::unknown_link;
}

Protocol protocol_of_ethertype(std::uint16_t ethertype) {
  switch (ethertype) {
    case 0x0800: return Protocol::ipv4;
    case 0x86dd: return Protocol::ipv6;
    case 0x8100:
    case 0x88a8:
    case 0x9100:
    case 0x9200: return Protocol::vlan;
    case 0x8864: return Protocol::pppoe;
    case 0x880b: return Protocol::ppp;
    case 0x8847:
    case 0x8848: return Protocol::mpls;
    case 0x6558: return Protocol::ethernet;
    case 0x88be:
    case 0x22eb: return Protocol::erspan;
    default: return ethertype <= 1500 ? Protocol::llc : Protocol::other;  // 802.3 has a length here.
  }
}

Protocol protocol_of_ip_number(std::uint8_t number) {
  switch (number) {
    case 6: return Protocol::tcp;
    case 17: return Protocol::udp;
    case 4: return Protocol::ipv4;
    case 41: return Protocol::ipv6;
    case 47: return Protocol::gre;
    case 137: return Protocol::mpls;
    case 0:
    case 43:
    case 60:
    case 135: return Protocol::ipv6_extension;
    case 44: return Protocol::ipv6_fragment;
    case 51: return Protocol::authentication_header;
    default: return Protocol::other;  // ICMP too: the TCP that it quotes is not data.
  }
}

}  // namespace mqttscope
