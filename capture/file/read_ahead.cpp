#include "capture/file/read_ahead.h"

#include <unistd.h>

namespace mqttscope {

ReadAhead::ReadAhead(int descriptor, std::shared_ptr<SpareCore> core)
    : descriptor_(descriptor),
      core_(std::move(core)),
      slots_(std::make_unique_for_overwrite<std::array<Slot, slot_count>>()) {
  core_->add([this] { return read_chunk(); });
}

std::span<std::uint8_t> ReadAhead::take() {
  if (ended_) return {};
  Slot& slot = (*slots_)[taken_++ % slot_count];
  // The chunk before this one is still in use.
  allowed_ = taken_ + slot_count - 2;
  core_->wake();
  const auto is_read = [&] { return slot.chunks_read == taken_; };
  while (!is_read()) {
    if (!read_chunk()) core_->await(is_read);
  }
  ended_ = !slot.whole;
  return std::span(slot.bytes).last(ended_ ? 0 : chunk_size);
}

bool ReadAhead::read_chunk() {
  std::uint64_t chunk = begun_;
  do {
    if (chunk >= allowed_) return false;
  } while (!begun_.compare_exchange_weak(chunk, chunk + 1));
  Slot& slot = (*slots_)[chunk % slot_count];
  const auto into = std::span(slot.bytes).last(chunk_size);
  slot.whole = ::pread(descriptor_, into.data(), chunk_size, static_cast<off_t>(chunk * chunk_size)) == chunk_size;
  slot.chunks_read = chunk + 1;
  return true;
}

}  // namespace mqttscope
