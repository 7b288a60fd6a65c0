#include "capture/net/checksums.h"

namespace mqttscope {
namespace {

std::uint64_t sum_of(Bytes bytes) {
  std::uint64_t sum = 0;
  for (std::size_t index = 0; index < bytes.size(); ++index) sum += index % 2 == 0 ? bytes[index] * 256U : bytes[index];
  return sum;
}

/// Stores the checksum of `size` bytes and of a pseudo-header with the given sum at `field` within them.
void store(std::span<std::uint8_t> bytes, std::size_t size, std::size_t field, std::uint64_t sum,
           bool zero_means_none = false) {
  if (field + 2 > bytes.size()) return;
  bytes[field] = bytes[field + 1] = 0;
  if (size > bytes.size()) return;
  sum += sum_of(bytes.first(size));
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  if (sum == 0xffff && zero_means_none) sum = 0;
  bytes[field] = static_cast<std::uint8_t>(~sum >> 8);
  bytes[field + 1] = static_cast<std::uint8_t>(~sum);
}

}  // namespace

const Layer* innermost_ip(std::span<const Layer> layers) {
  const Layer* innermost = nullptr;
  for (const Layer& layer : layers) {
    if (layer.protocol == Protocol::ipv4 || layer.protocol == Protocol::ipv6) innermost = &layer;
  }
  return innermost;
}

void fix_checksums(std::span<std::uint8_t> frame, std::span<const Layer> layers) {
  // From the inside out, as a tunnel's checksum covers those within.
  for (std::size_t index = layers.size(); index-- > 0;) {
    const Layer& layer = layers[index];
    const std::span<std::uint8_t> bytes = frame.subspan(layer.offset);
    const HeaderView header(bytes);
    const std::size_t size = layer.header_size + layer.payload_size;
    const auto pseudo_header = [&](std::size_t protocol) {
      const Layer* ip = innermost_ip(layers.first(index));
      return (ip != nullptr ? sum_of(addresses_of(frame, *ip)) : 0) + protocol + size;
    };
    if (layer.protocol == Protocol::ipv4) {
      store(bytes, layer.header_size, 10, 0);
    } else if (layer.protocol == Protocol::tcp) {
      store(bytes, std::size_t{4} * (header.u8(12) >> 4U) + layer.payload_size, 16, pseudo_header(6));
    } else if (layer.protocol == Protocol::udp && header.u16(6) != 0) {
      store(bytes, size, 6, pseudo_header(17), true);
    } else if (layer.protocol == Protocol::gre && (header.u8(0) & 0x80) != 0) {
      store(bytes, size, 4, 0);
    }
  }
}

}  // namespace mqttscope
