#include "dissector/payload/image.h"

#include <cstdlib>

namespace mqttscope {
namespace {

ImageHeader jpeg_header(const HeaderView& view) {
  for (std::size_t at = 2; view.u8(at) == 0xff; at += 2 + std::size_t{view.u16(at + 2)}) {
    const std::uint8_t marker = view.u8(at + 1);
    // The markers that start a frame, less three that share their range.
    if (marker >> 4 == 0xc && marker != 0xc4 && marker != 0xc8 && marker != 0xcc) {
      return {"JPEG", view.u16(at + 7), view.u16(at + 5)};
    }
  }
  return {"JPEG"};
}

ImageHeader webp_header(const HeaderView& view) {
  const std::string_view chunk = as_text(view.bytes(12, 4));
  if (chunk == "VP8 ") return {"WebP", view.u16(26) & 0x3fffU, view.u16(28) & 0x3fffU};
  if (chunk == "VP8L") return {"WebP", (view.u32(21) & 0x3fff) + 1, (view.u32(21) >> 14 & 0x3fff) + 1};
  if (chunk == "VP8X") return {"WebP", (view.u32(23) >> 8) + 1, (view.u32(26) >> 8) + 1};
  return {"WebP"};
}

}  // namespace

std::optional<ImageHeader> read_image_header(Bytes bytes) {
  const std::string_view text = as_text(bytes);
  const HeaderView big(bytes);
  const HeaderView little(bytes, ByteOrder::little);
  if (text.starts_with("\x89PNG\r\n\x1a\n")) return ImageHeader{"PNG", big.u32(16), big.u32(20)};
  if (text.starts_with("\xff\xd8\xff")) return jpeg_header(big);
  if (text.starts_with("GIF87a") || text.starts_with("GIF89a")) return ImageHeader{"GIF", little.u16(6), little.u16(8)};
  if (text.starts_with("RIFF") && as_text(big.bytes(8, 4)) == "WEBP") return webp_header(little);
  if (text.starts_with("BM") && little.u32(2) == bytes.size() && little.u32(14) >= 40) {
    // The height is negative where the rows run from the top.
    const std::int64_t height = static_cast<std::int32_t>(little.u32(22));
    return ImageHeader{"BMP", little.u32(18), static_cast<std::uint32_t>(std::abs(height))};
  }
  return std::nullopt;
}

}  // namespace mqttscope
