#include "tests/fuzz/targets/compress.h"

#define ZLIB_CONST
#include <lz4frame.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

namespace mqttscope::test::fuzz {
namespace {

ByteBuffer room_for(Bytes bytes) { return ByteBuffer(2 * bytes.size() + 256); }

// The least window and memory, as setting up the usual ones would take longer than the rest of a run.
constexpr int least_window_bits = 9;

ByteBuffer deflated(Bytes bytes, int window_bits, int flush) {
  ByteBuffer out = room_for(bytes);
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, window_bits, 1, Z_DEFAULT_STRATEGY);
  stream.next_in = bytes.data();
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = out.data();
  stream.avail_out = static_cast<uInt>(out.size());
  deflate(&stream, flush);
  out.resize(stream.total_out);
  deflateEnd(&stream);
  return out;
}

}  // namespace

ByteBuffer as_gzip(Bytes bytes) { return deflated(bytes, 16 + least_window_bits, Z_FINISH); }

ByteBuffer as_deflated_message(Bytes bytes) {
  ByteBuffer out = deflated(bytes, -least_window_bits, Z_SYNC_FLUSH);
  out.resize(out.size() - 4);  // RFC 7692, section 7.2.1.
  return out;
}

ByteBuffer as_zstd(Bytes bytes) {
  ByteBuffer out = room_for(bytes);
  out.resize(ZSTD_compress(out.data(), out.size(), bytes.data(), bytes.size(), 1));
  return out;
}

ByteBuffer as_lz4(Bytes bytes) {
  ByteBuffer out = room_for(bytes);
  out.resize(LZ4F_compressFrame(out.data(), out.size(), bytes.data(), bytes.size(), nullptr));
  return out;
}

ByteBuffer as_xz(Bytes bytes) {
  ByteBuffer out = room_for(bytes);
  std::size_t size = 0;
  const lzma_ret result =
      lzma_easy_buffer_encode(0, LZMA_CHECK_NONE, nullptr, bytes.data(), bytes.size(), out.data(), &size, out.size());
  out.resize(result == LZMA_OK ? size : 0);
  return out;
}

}  // namespace mqttscope::test::fuzz
