#include "capture/websocket/inflater.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <new>

namespace mqttscope {

Inflater::Inflater() : stream_(std::make_unique<z_stream>()) {
  if (inflateInit2(stream_.get(), -MAX_WBITS) != Z_OK) throw std::bad_alloc();
}

Inflater::~Inflater() { inflateEnd(stream_.get()); }

Inflater::Result Inflater::add(Bytes compressed, ByteBuffer& out) {
  stream_->next_in = compressed.data();
  stream_->avail_in = static_cast<uInt>(compressed.size());
  while (!after_final_block_) {
    const std::size_t start = out.size();
    const std::size_t room = std::clamp(std::max(message_size_, 4 * compressed.size()), std::size_t{256}, 256 * kib);
    // Doubling would touch three times the memory on the way to the limit; untouched pages cost nothing.
    if (message_size_ > 16 * mib && start + room > out.capacity()) out.reserve(start + largest_inflated_message);
    out.resize(start + room);
    stream_->next_out = out.data() + start;
    stream_->avail_out = static_cast<uInt>(room);
    const int status = inflate(stream_.get(), Z_SYNC_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    out.resize(out.size() - stream_->avail_out);
    message_size_ += out.size() - start;
    if (message_size_ > largest_inflated_message) return Result::too_large;
    if (status == Z_STREAM_END) {
      after_final_block_ = true;
    } else if (status != Z_OK && status != Z_BUF_ERROR) {
      return Result::unreadable;
    } else if (stream_->avail_out > 0) {
      break;
    }
  }
  return Result::ok;
}

Inflater::Result Inflater::end_message(ByteBuffer& out) {
  // The sender strips these from the end of each message.
  static constexpr std::array<std::uint8_t, 4> tail{0x00, 0x00, 0xff, 0xff};
  if (const Result result = add(tail, out); result != Result::ok) return result;
  constexpr int between_blocks = 128;
  if (after_final_block_) {
    restart_with_window();
  } else if ((stream_->data_type & between_blocks) == 0) {
    return Result::unreadable;
  }
  message_size_ = 0;
  return Result::ok;
}

/// A final block ends the stream for zlib, but the next message may still refer to it.
void Inflater::restart_with_window() {
  ByteBuffer window(std::size_t{1} << MAX_WBITS);
  uInt size = 0;
  inflateGetDictionary(stream_.get(), window.data(), &size);
  forget();
  inflateSetDictionary(stream_.get(), window.data(), size);
}

void Inflater::forget() {
  inflateReset(stream_.get());
  message_size_ = 0;
  after_final_block_ = false;
}

}  // namespace mqttscope
