// Headers of 802.11 data frames and of radiotap.
#include "capture/net/protocol.h"

namespace mqttscope {

Step peel_radiotap(Bytes bytes) {
  constexpr std::uint32_t has_timestamp = 1;
  constexpr std::uint32_t has_flags = 2;
  constexpr std::uint32_t more_bitmaps = 0x80000000;
  constexpr std::uint8_t failed_fcs = 0x40;

  const HeaderView header(bytes, ByteOrder::little);
  const std::uint32_t present = header.u32(4);
  std::size_t offset = 8;
  while ((header.u32(offset - 4) & more_bitmaps) != 0) offset += 4;
  if ((present & has_timestamp) != 0) offset = ((offset + 7) & ~std::size_t{7}) + 8;
  // The radio garbled this frame and its receiver dropped it too; a good copy follows.
  if ((present & has_flags) != 0 && (header.u8(offset) & failed_fcs) != 0) return {};
  return {Protocol::wifi, header.u16(2)};
}

Step peel_wifi(Bytes bytes) {
  const HeaderView header(bytes);
  const std::uint8_t kind = header.u8(0);
  const std::uint8_t flags = header.u8(1);
  const bool carries_data = (kind & 0x4f) == 0x08;
  if (!carries_data) return {};

  const bool four_addresses = (flags & 0x03) == 0x03;
  const bool has_qos = (kind & 0x80) != 0;
  const bool is_protected = (flags & 0x40) != 0;
  const bool has_ht_control = has_qos && (flags & 0x80) != 0;
  std::size_t size = four_addresses ? 30 : 24;
  const bool aggregate = has_qos && (header.u8(size) & 0x80) != 0;
  if (has_qos) size += 2;
  if (has_ht_control) size += 4;

  // Drivers pad the header, mesh networks extend it, and some cards decrypt but leave the cipher's header in place.
  const std::size_t to_llc = aggregate ? 14 : 0;
  for (const std::size_t start : {size, align4(size), size + 6, size + 8, align4(size) + 8, size + 12, size + 18}) {
    if (header.u32(start + to_llc) == 0xaaaa0300) return {aggregate ? Protocol::wifi_aggregate : Protocol::llc, start};
  }
  return {is_protected ? Protocol::encrypted_wifi : Protocol::other, size};
}

}  // namespace mqttscope
