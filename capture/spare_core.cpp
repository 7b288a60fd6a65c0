#include "capture/spare_core.h"

#include <algorithm>

namespace mqttscope {

void SpareCore::wake() {
  if (stopped_) return;
  if (!thread_.joinable()) thread_ = std::thread([this] { work(); });
  ++calls_;
  announce();
}

void SpareCore::stop() {
  stopped_ = true;
  announce();
  if (thread_.joinable()) thread_.join();
}

void SpareCore::announce() {
  // With the lock, the news cannot fall between the other thread's look and its sleep.
  { const std::lock_guard lock(mutex_); }
  changed_.notify_all();
}

void SpareCore::work() {
  try {
    while (!stopped_) {
      const std::uint64_t calls = calls_;
      if (std::any_of(chores_.begin(), chores_.end(), [](const Chore& chore) { return chore(); })) {
        announce();
      } else {
        await([&] { return calls_ != calls || stopped_; });
      }
    }
  } catch (...) {
    const std::lock_guard lock(mutex_);
    failure_ = std::current_exception();
    changed_.notify_all();
  }
}

}  // namespace mqttscope
