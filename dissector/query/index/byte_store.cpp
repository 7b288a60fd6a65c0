#include "dissector/query/index/byte_store.h"

#include <algorithm>

#include "capture/file/temporary_file.h"

namespace mqttscope {
namespace {

constexpr std::uint64_t in_spool = std::uint64_t{1} << (ByteStore::position_bits - 1);
constexpr std::size_t flush_size = 256 * kib;

}  // namespace

ByteStore::ByteStore(const std::string& capture_path) {
  // If it cannot be opened, all bytes go to the spool.
  std::error_code ignored;
  if (!capture_path.empty()) capture_ = os::File::open_to_read(capture_path, ignored);
}

std::uint64_t ByteStore::append(Bytes bytes) {
  if (pending_.size() + bytes.size() > flush_size) flush();
  const std::uint64_t position = in_spool | (spooled_ + pending_.size());
  if (bytes.size() > flush_size) {
    write(bytes);
  } else {
    mqttscope::append(pending_, bytes);
  }
  return position;
}

void ByteStore::flush() {
  write(pending_);
  pending_.clear();
}

void ByteStore::write(Bytes bytes) {
  if (!spool_ && !bytes.empty()) spool_ = open_temporary_file();
  if (const std::error_code error = spool_.write(bytes).error) fail_to_write_temporary_file(error);
  spooled_ += bytes.size();
}

std::size_t ByteStore::read(std::uint64_t position, std::span<std::uint8_t> into) const {
  return ((position & in_spool) != 0 ? spool_ : capture_).read_at(position & ~in_spool, into).size;
}

Bytes StoreWindow::view(std::uint64_t position, std::size_t size) {
  if (size == 0) return {};
  if (position < start_ || position + size > start_ + filled_) {
    // A scan reads far ahead. A jump does not, as the next row may be anywhere.
    const bool scanning = position >= start_ && position <= start_ + filled_ + 4 * kib;
    const std::size_t wanted = std::max(size, scanning ? 128 * kib : 2 * kib);
    if (buffer_.size() < wanted || buffer_.size() > wanted + 16 * mib) buffer_ = ByteBuffer(wanted);
    start_ = position;
    filled_ = store_.read(position, std::span(buffer_).first(wanted));
  }
  return head(Bytes(buffer_).first(filled_).subspan(position - start_), size);
}

}  // namespace mqttscope
