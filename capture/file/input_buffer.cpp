#include "capture/file/input_buffer.h"

#include <algorithm>
#include <cstring>

namespace mqttscope {
namespace {

// Small enough to stay in the processor's cache between the read and the parse.
constexpr std::size_t usual_size = 256 * kib;

}  // namespace

ReadStatus InputBuffer::refill(std::size_t count) {
  while (available_.size() < count) {
    if (ended_) return ReadStatus::end;
    if (borrow()) continue;
    move_to_storage(1);
    const ReadResult result = source_->read(std::span(storage_).subspan(available_.size()));
    ended_ = result.status == ReadStatus::end;
    if (result.status != ReadStatus::ready) return result.status;
    available_ = {storage_.data(), available_.size() + result.size};
  }
  return ReadStatus::ready;
}

bool InputBuffer::borrow() {
  const std::span<std::uint8_t> next = source_->borrow();
  if (next.empty()) return false;
  const std::size_t left = available_.size();
  if (left <= ByteSource::margin) {
    std::copy(available_.begin(), available_.end(), next.data() - left);
    available_ = {next.data() - left, left + next.size()};
  } else {
    move_to_storage(next.size());
    std::copy(next.begin(), next.end(), storage_.data() + left);
    available_ = {storage_.data(), left + next.size()};
  }
  return true;
}

/// It grows with the bytes that arrive, never with a declared length.
void InputBuffer::move_to_storage(std::size_t room) {
  const std::size_t left = available_.size();
  if (storage_.size() < left + room) {
    ByteBuffer larger(std::max({usual_size, 2 * storage_.size(), left + room}));
    std::copy(available_.begin(), available_.end(), larger.begin());
    storage_ = std::move(larger);
  } else if (left > 0 && available_.data() != storage_.data()) {
    std::memmove(storage_.data(), available_.data(), left);
  }
  available_ = {storage_.data(), left};
}

}  // namespace mqttscope
