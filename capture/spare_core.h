// A second thread that does chores for the one that reads. They share it, so that a pass never needs a third core.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace mqttscope {

/// Only the thread that made it calls it.
class SpareCore {
 public:
  /// Does one piece of work. False if there was none.
  using Chore = std::function<bool()>;

  SpareCore() = default;
  SpareCore(const SpareCore&) = delete;
  SpareCore& operator=(const SpareCore&) = delete;
  ~SpareCore() { stop(); }

  /// Before the first `wake`. A chore gets a turn only while those added before it have no work.
  void add(Chore chore) { chores_.push_back(std::move(chore)); }
  /// A chore has new work. The first call starts the thread.
  void wake();
  /// Waits for a chore to bring the condition about, or to throw: that ends the thread, and is returned.
  template <typename Condition>
  std::exception_ptr await(Condition is_met) {
    spin_briefly(is_met);
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return is_met() || failure_; });
    return failure_;
  }
  /// No chore runs afterwards.
  void stop();

 private:
  /// The other thread is seldom far away, and in a virtual machine, waking a sleeper costs as much as a piece of work.
  template <typename Condition>
  static void spin_briefly(Condition is_met) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
    while (!is_met() && std::chrono::steady_clock::now() < deadline) {
    }
  }
  void announce();
  void work();

  std::vector<Chore> chores_;
  std::atomic<std::uint64_t> calls_ = 0;
  std::atomic<bool> stopped_ = false;
  std::exception_ptr failure_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::thread thread_;
};

}  // namespace mqttscope
