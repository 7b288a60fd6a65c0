// Runs one piece of work at a time off the window's thread. A newer piece cancels the older.
#pragma once

#include <QObject>
#include <atomic>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <thread>

namespace mqttscope::ui {

/// Declare it as its owner's last member: destroying it waits for the work, which must look at `cancelled` often.
class Worker : public QObject {
 public:
  class Job : public std::enable_shared_from_this<Job> {
   public:
    explicit Job(Worker& worker) : worker_(worker) {}

    bool cancelled() const { return cancelled_.load(std::memory_order_relaxed); }
    /// Calls the function on the window's thread, unless the job is cancelled by then.
    void post(std::function<void()> deliver) const;
    /// The same for the last result. By the time it is called, the worker is no longer busy.
    void finish(std::function<void()> deliver) const;

   private:
    friend class Worker;
    Worker& worker_;
    std::atomic<bool> cancelled_ = false;
    std::atomic<bool> returned_ = false;
  };

  ~Worker() override;

  /// The work may touch only what it has captured by value, must not throw, and ends with `finish`.
  void start(std::function<void(const Job&)> work);
  void cancel();
  bool busy() const { return current_ != nullptr; }

 private:
  struct Thread {
    std::shared_ptr<Job> job;
    std::jthread thread;
  };

  struct Delivery {
    std::shared_ptr<const Job> job;
    std::function<void()> deliver;
  };

  void customEvent(QEvent* event) override;

  std::shared_ptr<Job> current_;
  /// Results cross under a lock of our own, as ThreadSanitizer cannot see Qt's. An event announces each.
  std::mutex mutex_;
  std::deque<Delivery> deliveries_;
  std::list<Thread> threads_;  // Last, as they use the others.
};

}  // namespace mqttscope::ui
