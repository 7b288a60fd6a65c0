#include "capture/websocket/frame_header.h"

#include <cstring>

namespace mqttscope {

WebSocketHeader parse_websocket_header(Bytes start) {
  const HeaderView view(start);
  WebSocketHeader header;
  header.final = (view.u8(0) & 0x80) != 0;
  header.compressed = (view.u8(0) & 0x40) != 0;
  header.opcode = static_cast<Opcode>(view.u8(0) & 0x0f);
  header.masked = (view.u8(1) & 0x80) != 0;
  header.length = view.u8(1) & 0x7fU;
  if ((view.u8(0) & 0x30) != 0 || (view.u8(0) & 0x07) > 2) return header;
  if (header.is_control() && (!header.final || header.length > 125)) return header;
  if (header.compressed && header.opcode != Opcode::text && header.opcode != Opcode::binary) return header;

  header.size = 2;
  if (header.length == 126) {
    header.length = view.u16(2);
    header.size = 4;
  } else if (header.length == 127) {
    header.length = view.u64(2);
    header.size = 10;
  }
  // The standard allows 63 bits, but a terabyte in one frame is a misread header.
  if (header.length >> 40 != 0) return header;
  if (header.masked) {
    for (std::uint8_t& byte : header.mask) byte = view.u8(header.size++);
  }
  header.status = header.size <= start.size() ? WebSocketHeader::Status::complete : WebSocketHeader::Status::incomplete;
  return header;
}

void apply_mask(std::span<std::uint8_t> bytes, const WebSocketMask& mask, std::uint64_t position) {
  if (mask == WebSocketMask{}) return;
  std::array<std::uint8_t, 8> turned{};
  for (std::size_t index = 0; index < turned.size(); ++index) turned[index] = mask[(position + index) % mask.size()];
  std::uint64_t key = 0;
  std::memcpy(&key, turned.data(), sizeof key);
  for (; bytes.size() >= sizeof key; bytes = bytes.subspan(sizeof key)) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes.data(), sizeof word);
    word ^= key;
    std::memcpy(bytes.data(), &word, sizeof word);
  }
  for (std::size_t index = 0; index < bytes.size(); ++index) bytes[index] ^= turned[index];
}

}  // namespace mqttscope
