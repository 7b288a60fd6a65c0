#include "capture/frame_register.h"

#include <algorithm>

namespace mqttscope {

KeptCopy* FrameRegister::find(std::uint64_t number) const {
  if (number >= first_recent_)
    return number - first_recent_ < recent_.size() ? recent_[number - first_recent_] : nullptr;
  const auto found = older_.find(number);
  return found != older_.end() ? found->second : nullptr;
}

void FrameRegister::add(std::uint64_t number, KeptCopy* copy) {
  constexpr std::uint64_t most_recent = 65536;
  if (number < first_recent_) {
    older_.emplace(number, copy);
    return;
  }
  if (number - first_recent_ >= most_recent) retire_up_to(number - most_recent);
  if (recent_.empty()) first_recent_ = number;
  for (std::size_t size = recent_.size(); size <= number - first_recent_; ++size) recent_.push_back(nullptr);
  recent_[number - first_recent_] = copy;
}

void FrameRegister::remove(std::uint64_t number) {
  if (number < first_recent_) {
    older_.erase(number);
  } else if (number == first_recent_) {
    drop_first_recent();
  } else {
    recent_[number - first_recent_] = nullptr;
  }
}

void FrameRegister::retire_up_to(std::uint64_t number) const {
  while (!recent_.empty() && first_recent_ <= number) {
    older_.emplace_hint(older_.end(), first_recent_, recent_.front());
    drop_first_recent();
  }
  first_recent_ = std::max(first_recent_, number + 1);
}

void FrameRegister::drop_first_recent() const {
  recent_.front() = nullptr;
  for (; !recent_.empty() && recent_.front() == nullptr; ++first_recent_) recent_.pop_front();
}

}  // namespace mqttscope
