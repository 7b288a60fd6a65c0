#include "tests/support/frame_forms.h"

#include "tests/support/bytes.h"
#include "tests/support/reference_talk.h"

namespace mqttscope::test {
namespace {

const std::string macs = "020000000001 020000000002 ";
const std::string ethernet = macs + "0800";
const std::string wifi_addresses = "0000 020000000001 020000000002 020000000003 0000 ";
const std::string snap = " aaaa03 000000 0800";
const std::string wifi = "08 01 " + wifi_addresses + snap;

ByteBuffer around(const std::string& before, Bytes middle, const std::string& behind = "") {
  ByteBuffer bytes = from_hex(before);
  append(bytes, middle);
  append(bytes, from_hex(behind));
  return bytes;
}

void set16(ByteBuffer& bytes, std::size_t offset, std::size_t value) {
  bytes[offset] = static_cast<std::uint8_t>(value >> 8);
  bytes[offset + 1] = static_cast<std::uint8_t>(value);
}

Wrap behind(const std::string& header, const std::string& trailer = "") {
  return [=](const ByteBuffer& ip) { return Pieces{around(header, ip, trailer)}; };
}

/// The header has a big-endian length at `offset`, which counts from `start`.
Wrap with_length(const std::string& header, std::size_t offset, std::size_t start) {
  return [=](const ByteBuffer& ip) {
    ByteBuffer bytes = around(header, ip);
    set16(bytes, offset, bytes.size() - start);
    return Pieces{bytes};
  };
}

Wrap in_ip(std::uint8_t protocol, const Wrap& inner, const std::string& prefix = "192.0.2.") {
  return [=](const ByteBuffer& ip) {
    return Pieces{ip_packet(*Address::parse(prefix + '1'), *Address::parse(prefix + '2'), protocol, inner(ip)[0])};
  };
}

Wrap in_udp(std::uint16_t port, const Wrap& inner) {
  return in_ip(17, [=](const ByteBuffer& ip) {
    ByteBuffer udp = around("c350 0000 0000 0000", inner(ip)[0]);
    set16(udp, 2, port);
    set16(udp, 4, udp.size());
    return Pieces{udp};
  });
}

Pieces nflog(const ByteBuffer& ip) {
  ByteBuffer bytes = from_hex("02 00 0001  0800 0100 0800 01 00");
  put(bytes, ip.size() + 4, 2, ByteOrder::little);
  append(bytes, around("0900", ip));
  bytes.resize(align4(bytes.size()));
  return {bytes};
}

Pieces pktap(const ByteBuffer& ip) {
  ByteBuffer bytes = from_hex("6c000000 01000000 01000000 'en0'");
  bytes.resize(0x6c);
  append(bytes, around(ethernet, ip));
  return {bytes};
}

Pieces with_options(const ByteBuffer& ip) {
  ByteBuffer bytes(ip.begin(), ip.begin() + 20);
  append(bytes, around("94 04 0000 01 01 01 00", after(ip, 20)));
  bytes[0] = 0x47;
  set16(bytes, 2, bytes.size());
  return {bytes};
}

/// Hop-by-hop, routing, authentication and destination options.
Pieces with_extensions(const ByteBuffer& ip) {
  ByteBuffer bytes(ip.begin(), ip.begin() + 40);
  append(bytes, around("2b 00 0104 00000000  33 00 fd 00 00000000  3c 02 0000 00000100 00000001 00000000"
                       "06 00 0104 00000000",
                       after(ip, 40)));
  bytes[6] = 0;
  set16(bytes, 4, bytes.size() - 40);
  return {bytes};
}

Pieces offloaded(ByteBuffer ip) {
  set16(ip, ip[0] == 0x45 ? 2 : 4, 0);
  return {ip};
}

}  // namespace

Pieces fragmented(const ByteBuffer& ip) {
  const bool v4 = ip[0] == 0x45;
  const Bytes payload = after(ip, v4 ? 20 : 40);
  static std::size_t id = 0;
  ++id;
  Pieces pieces;
  for (std::size_t offset = 0; offset < payload.size(); offset += 16) {
    const std::size_t more = offset + 16 < payload.size() ? 1 : 0;
    ByteBuffer piece(ip.data(), payload.data());
    append(piece, around(v4 ? "" : "06 00 0000 00000000", head(after(payload, offset), 16)));
    set16(piece, v4 ? 2 : 4, piece.size() - (v4 ? 0 : 40));
    set16(piece, v4 ? 4 : 46, id);
    set16(piece, v4 ? 6 : 42, v4 ? more << 13 | offset / 8 : offset | more);
    if (!v4) piece[6] = 44;
    pieces.insert(pieces.begin(), piece);
  }
  return pieces;
}

std::vector<Form> links() {
  return {
      {"Ethernet", 1, behind(ethernet)},
      {"Ethernet, IPv6", 1, behind(macs + "86dd"), true},
      {"VLAN", 1, behind(macs + "8100 0064 0800")},
      {"QinQ", 1, behind(macs + "88a8 0064 8100 00c8 0800")},
      {"old QinQ", 1, behind(macs + "9100 0064 8100 00c8 0800")},
      {"padding", 1, behind(ethernet, "c000 c000 c000")},
      {"FCS", 1, behind(ethernet, "1c df 44 21")},
      {"FCS, IPv6", 1, behind(macs + "86dd", "1c df 44 21"), true},
      {"802.3 with SNAP", 1, with_length(macs + "0000" + snap, 12, 14)},
      {"SLL", 113, behind("0000 0001 0006 0200000000010000 0800")},
      {"SLL with VLAN", 113, behind("0004 0001 0006 0200000000010000 8100 0064 0800")},
      {"SLL2", 276, behind("0800 0000 00000002 0001 00 06 0200000000010000")},
      {"null", 0, behind("02000000")},
      {"null, big-endian", 0, behind("00000002")},
      {"null, IPv6 of Linux", 0, behind("0a000000"), true, false},
      {"null, IPv6 of Winsock", 0, behind("17000000"), true, false},
      {"null, IPv6 of NetBSD and Npcap", 0, behind("18000000"), true},
      {"null, IPv6 of Solaris", 0, behind("0000001a"), true, false},
      {"null, IPv6 of FreeBSD", 0, behind("1c000000"), true},
      {"null, IPv6 of macOS", 0, behind("1e000000"), true},
      {"loop", 108, behind("00000002")},
      {"loop, IPv6", 108, behind("00000018"), true},
      {"raw", 101, behind("")},
      {"raw, IPv6", 101, behind(""), true},
      {"raw of BSD", 12, behind("")},
      {"IPv4", 228, behind("")},
      {"IPv6", 229, behind(""), true},
      {"PPP", 9, behind("ff03 0021")},
      {"PPP, compressed header", 9, behind("21")},
      {"PPP in HDLC, IPv6", 50, behind("ff03 0057"), true},
      {"Cisco HDLC", 104, behind("0f00 0800")},
      {"PPPoE", 1, with_length(macs + "8864 11 00 0001 0000 0021", 18, 20)},
      {"bare PPPoE", 51, with_length("11 00 0001 0000 0021", 4, 6), false, false},
      {"MPLS", 1, behind(macs + "8847 00064040 000c8140")},
      {"MPLS pseudowire", 1, behind(macs + "8847 000c8140 00000000" + ethernet), false, false},
      {"NFLOG", 239, nflog},
      {"802.11", 105, behind(wifi)},
      {"802.11 with QoS and four addresses", 105, behind("88 03 " + wifi_addresses + "020000000004 0000" + snap)},
      {"802.11 aggregate", 105, with_length("88 01 " + wifi_addresses + "8000" + macs + "0000" + snap, 38, 40)},
      {"radiotap with FCS", 127, behind("00 00 0900 02000000 10" + wifi, "1c df 44 21")},
      {"radiotap with padding", 127, behind("00 00 0900 02000000 20 88 01" + wifi_addresses + "0000 0000" + snap)},
      {"PPI", 192, behind("00 00 0800 69000000" + wifi)},
      {"PKTAP", 258, pktap},
      {"exported IP", 252, behind("000c 0004 'ip' 0000 0000 0000")},
      {"exported IPv6", 252, behind("000c 0004 'ipv6' 0000 0000"), true},
  };
}

std::vector<Form> ip_forms() {
  return {
      {"options", 101, with_options}, {"extension headers", 101, with_extensions, true},
      {"fragments", 101, fragmented}, {"fragments, IPv6", 101, fragmented, true},
      {"offload", 101, offloaded},    {"offload, IPv6", 101, offloaded, true, false},
  };
}

std::vector<Form> tunnels() {
  return {
      {"IP in IP", 101, in_ip(4, behind(""))},
      {"IPv6 in IP", 101, in_ip(41, behind("")), true},
      {"IP in IPv6", 101, in_ip(4, behind(""), "2001:db8::")},
      {"GRE", 101, in_ip(47, behind("0000 0800"))},
      {"GRE with checksum, key and sequence", 101,
       in_ip(47, behind("b000 6558 00000000 00000007 00000001" + ethernet))},
      {"ERSPAN I", 101, in_ip(47, behind("0000 88be" + ethernet))},
      {"ERSPAN II", 101, in_ip(47, behind("1000 88be 00000001 1001 0001 00000000" + ethernet))},
      {"ERSPAN III", 101, in_ip(47, behind("1000 22eb 00000001 2001 0001 00000000 0000 0000" + ethernet))},
      {"ERSPAN III with a subheader", 101,
       in_ip(47, behind("1000 22eb 00000001 2001 0001 00000000 0000 0001 0c000000 00000000" + ethernet))},
      {"VXLAN", 101, in_udp(4789, behind("08000000 00002a00" + ethernet))},
      {"VXLAN of Linux", 101, in_udp(8472, behind("08000000 00002a00" + ethernet)), false, false},
      {"Geneve", 101, in_udp(6081, behind("00 00 6558 00002a00" + ethernet))},
      {"Geneve with an option", 101, in_udp(6081, behind("02 00 0800 00002a00 0108 01 01 00000007"))},
      {"GTP-U", 101, in_udp(2152, with_length("30 ff 0000 00000001", 2, 8))},
      {"GTP-U with an extension", 101, in_udp(2152, with_length("34 ff 0000 00000001 0000 00 85 01 1009 00", 2, 8))},
      {"TZSP", 101, in_udp(37008, behind("01 00 0001 00 0a 01 c8 01" + ethernet))},
      {"fragments of VXLAN", 101,
       [](const ByteBuffer& ip) { return fragmented(in_udp(4789, behind("08000000 00002a00" + ethernet))(ip)[0]); }},
  };
}

Frames frames_in(const Form& form, int client_port) {
  Frames frames;
  const Talk talk = reference_talk(form.ipv6 ? "fd00::1" : "10.0.0.1");
  for (TestSegment segment : talk.segments()) {
    (segment.source.port == standard_port ? segment.destination : segment.source).port =
        static_cast<std::uint16_t>(client_port);
    for (const ByteBuffer& piece : form.wrap(ip_packet(segment))) {
      frames.push_back({piece, segment.time, static_cast<LinkType>(form.link)});
    }
  }
  return frames;
}

}  // namespace mqttscope::test
