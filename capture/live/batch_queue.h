// Hands captured frames from the recording thread to the one that reads them, in bounded memory.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

#include "capture/bytes.h"

namespace mqttscope {

/// Whole blocks, as the helper sent them.
struct Batch {
  ByteBuffer blocks;
  std::uint64_t frames_before = 0;
  std::vector<std::uint64_t> positions;  ///< Of each packet block in the recording, if they are known.
};

class BatchQueue {
 public:
  bool has_room(std::chrono::milliseconds patience = {}) {
    constexpr std::size_t capacity = 32 * mib;
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, patience, [this] { return bytes_ < capacity; });
  }

  void push(Batch batch) {
    const std::lock_guard lock(mutex_);
    bytes_ += batch.blocks.size();
    batches_.push_back(std::move(batch));
    changed_.notify_all();
  }

  void close() {
    const std::lock_guard lock(mutex_);
    closed_ = true;
    changed_.notify_all();
  }

  std::optional<Batch> pop(std::chrono::milliseconds patience) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, patience, [this] { return closed_ || !batches_.empty(); });
    if (batches_.empty()) return std::nullopt;
    Batch batch = std::move(batches_.front());
    batches_.pop_front();
    bytes_ -= batch.blocks.size();
    changed_.notify_all();
    return batch;
  }

  bool ended() const {
    const std::lock_guard lock(mutex_);
    return closed_ && batches_.empty();
  }

 private:
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Batch> batches_;
  std::size_t bytes_ = 0;
  bool closed_ = false;
};

}  // namespace mqttscope
