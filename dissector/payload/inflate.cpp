#include "dissector/payload/inflate.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <memory>

namespace mqttscope {
namespace {

bool starts_gzip(Bytes bytes) { return as_text(bytes).starts_with("\x1f\x8b\x08"); }

bool starts_zlib(Bytes bytes) {
  const std::uint16_t header = HeaderView(bytes).u16(0);
  return (header & 0x8f20) == 0x0800 && header % 31 == 0;
}

Inflated::End run(Bytes bytes, std::size_t limit, std::string& out) {
  constexpr int either_header = 32;
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + either_header) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);
  stream.next_in = bytes.data();
  stream.avail_in = static_cast<uInt>(bytes.size());
  std::size_t size = 0;
  int status = Z_OK;
  while (status == Z_OK && size <= limit) {
    if (size == out.size()) out.resize(std::min(std::max(2 * size, 4 * kib), limit + 1));
    stream.next_out = reinterpret_cast<Bytef*>(out.data() + size);
    stream.avail_out = static_cast<uInt>(out.size() - size);
    status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    size = out.size() - stream.avail_out;
    if (status == Z_STREAM_END && starts_gzip({stream.next_in, stream.avail_in})) status = inflateReset(&stream);
  }
  out.resize(std::min(size, limit));
  if (size > limit) return Inflated::End::too_large;
  if (status == Z_STREAM_END) return Inflated::End::whole;
  return status == Z_BUF_ERROR ? Inflated::End::early : Inflated::End::damaged;
}

}  // namespace

std::optional<Inflated> inflate_payload(Bytes bytes, bool complete, std::size_t limit) {
  const bool gzip = starts_gzip(bytes);
  if (!gzip && !starts_zlib(bytes)) return std::nullopt;
  Inflated result{gzip ? "gzip" : "zlib", {}};
  result.end = run(bytes, limit, result.bytes);
  const bool unproven = result.end == Inflated::End::damaged ||
                        (result.end == Inflated::End::early && (complete || result.bytes.size() <= bytes.size()));
  if (!gzip && unproven) return std::nullopt;
  return result;
}

}  // namespace mqttscope
