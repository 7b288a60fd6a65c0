// Bounds the memory that the unfinished packets of all connections take together.
#pragma once

#include <algorithm>

#include "capture/bytes.h"

namespace mqttscope {

class PacketBudget {
 public:
  /// The largest packet, and half as much again for all others.
  static constexpr std::size_t usual_size = 384 * mib;

  /// One buffer's share, which is given back when this ends.
  class Share {
   public:
    explicit Share(PacketBudget& budget) : budget_(budget) {}
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    ~Share() { budget_.taken_ -= size_; }

    /// False, with no effect, if the budget has no room. There is always room for a header and a topic.
    bool resize(std::size_t size) {
      if (size > std::max(size_, kib) && budget_.taken_ + (size - size_) > budget_.size_) return false;
      budget_.taken_ += size - size_;
      size_ = size;
      return true;
    }
    /// Whether an empty buffer may stay for the next packet, which spares growing it again.
    bool may_idle() const { return size_ <= kib || (size_ <= 2 * mib && budget_.taken_ <= 16 * mib); }

   private:
    PacketBudget& budget_;
    std::size_t size_ = 0;
  };

  explicit PacketBudget(std::size_t size = usual_size) : size_(size) {}

 private:
  std::size_t size_;
  std::size_t taken_ = 0;
};

}  // namespace mqttscope
