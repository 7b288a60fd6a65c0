// The numbers of the pcapng format that its reader and its writer share.
#pragma once

#include <cstdint>

namespace mqttscope::pcapng {

constexpr std::uint32_t byte_order_magic = 0x1a2b3c4d;

constexpr std::uint32_t section_header_block = 0x0a0d0d0a;
constexpr std::uint32_t interface_block = 1;
constexpr std::uint32_t obsolete_packet_block = 2;
constexpr std::uint32_t simple_packet_block = 3;
constexpr std::uint32_t statistics_block = 5;
constexpr std::uint32_t enhanced_packet_block = 6;
constexpr std::uint32_t secrets_block = 10;

constexpr std::uint32_t tls_key_log = 0x544c534b;

constexpr std::uint16_t end_of_options = 0;
constexpr std::uint16_t comment_option = 1;
constexpr std::uint16_t interface_name_option = 2;
constexpr std::uint16_t interface_drops_option = 5;
constexpr std::uint16_t system_drops_option = 7;
constexpr std::uint16_t time_resolution_option = 9;
constexpr std::uint16_t time_offset_option = 14;

}  // namespace mqttscope::pcapng
