#include "dissector/session/threaded_inspector.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

namespace mqttscope {
namespace {

/// Large enough that waking the other thread costs little, and small enough to stay in the caches.
constexpr std::size_t batch_items = 2048;
constexpr std::size_t batch_bytes = 256 * kib;
constexpr std::size_t batch_count = 4;
/// A larger packet is not worth copying.
constexpr std::size_t largest_copied = 32 * kib;
constexpr std::size_t cache_line = 64;

/// The other core read a batch last, and each store to it would wait for its cache line to come back.
void claim_ahead(const void* position) {
  constexpr std::size_t distance = 2048;
  for (std::size_t line = 0; line < 3; ++line) {
    const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(position) + distance + line * cache_line;
#ifdef __x86_64__
    // Without a flag for newer processors, the compiler's own prefetch would be one for reading.
    asm volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(reinterpret_cast<const void*>(address), 1);
#endif
  }
}

/// The other thread is seldom more than a batch away, and in a virtual machine, waking a sleeper costs as much as that.
template <typename Condition>
void spin_briefly(Condition is_met) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
  while (!is_met() && std::chrono::steady_clock::now() < deadline) {
  }
}

struct Item {
  OrderedSink* target;
  Framed framed;
  std::uint64_t frame_number;
  Nanos time;
  bool late;
};

struct alignas(cache_line) Batch {
  std::vector<Item> items;
  ByteBuffer bytes;  ///< Those of the items, one after another.
  std::vector<std::shared_ptr<OrderedSink>> retired;

  void run() {
    Frame frame;
    Bytes rest = bytes;
    for (const Item& item : items) {
      frame.number = item.frame_number;
      frame.time = item.time;
      Framed framed = item.framed;
      framed.frame = &frame;
      framed.carriers = {};
      framed.bytes = rest.first(item.framed.bytes.size());
      rest = rest.subspan(framed.bytes.size());
      item.target->on_framed(framed, item.late);
    }
  }
  void clear() {
    items.clear();
    bytes.clear();
    retired.clear();
  }
};

class ThreadedInspector final : public Inspector {
 public:
  ThreadedInspector(RowConsumer& consumer, RowTotals& totals)
      : totals_(totals), inner_(Inspector::create(consumer, counted_)) {}
  ThreadedInspector(const ThreadedInspector&) = delete;
  ThreadedInspector& operator=(const ThreadedInspector&) = delete;
  ~ThreadedInspector() override {
    if (!worker_.joinable()) return;
    announce([this] { stopping_ = true; });
    worker_.join();
  }

  void set_capture_start(Nanos time) override { inner_->set_capture_start(time); }
  std::shared_ptr<OrderedSink> open(const StreamInfo& stream, const Identity& identity) override {
    return std::make_shared<Inlet>(*this, inner_->open(stream, identity));
  }

  void finish() override {
    catch_up();
    totals_ = counted_;
  }

 private:
  class Inlet final : public OrderedSink {
   public:
    Inlet(ThreadedInspector& owner, std::shared_ptr<OrderedSink> target) : owner_(owner), target_(std::move(target)) {}
    Inlet(const Inlet&) = delete;
    Inlet& operator=(const Inlet&) = delete;
    /// Items on their way still point to the target.
    ~Inlet() override { owner_.filling().retired.push_back(std::move(target_)); }

    void on_framed(const Framed& framed, bool late) override { owner_.add(*target_, framed, late); }

   private:
    ThreadedInspector& owner_;
    std::shared_ptr<OrderedSink> target_;
  };

  Batch& filling() { return *filling_; }

  void add(OrderedSink& target, const Framed& framed, bool late) {
    if (framed.bytes.size() > largest_copied) {
      catch_up();
      return target.on_framed(framed, late);
    }
    Batch& batch = filling();
    if (batch.items.empty()) batch.items.reserve(batch_items);
    claim_ahead(batch.items.data() + batch.items.size());
    claim_ahead(batch.bytes.data() + batch.bytes.size());
    batch.items.push_back({&target, framed, framed.frame->number, framed.frame->time, late});
    append(batch.bytes, framed.bytes);
    if (batch.items.size() < batch_items && batch.bytes.size() < batch_bytes) return;
    if (!worker_.joinable()) worker_ = std::thread([this] { work(); });
    announce([this] { ++handed_over_; });
    filling_ = &batches_[handed_over_ % batch_count];
    wait_until_at_most(batch_count - 1);
    filling().clear();
  }

  /// Afterwards the worker is idle, and this thread may use the inspector.
  void catch_up() {
    wait_until_at_most(0);
    filling().run();
    filling().clear();
  }

  void wait_until_at_most(std::size_t waiting) {
    spin_briefly([&] { return handed_over_ - done_ <= waiting; });
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return handed_over_ - done_ <= waiting || failure_; });
    if (failure_) std::rethrow_exception(failure_);
  }

  template <typename Change>
  void announce(Change change) {
    {
      const std::lock_guard lock(mutex_);
      change();
    }
    changed_.notify_all();
  }

  void work() {
    try {
      for (;;) {
        spin_briefly([this] { return done_ < handed_over_; });
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [this] { return done_ < handed_over_ || stopping_; });
        if (stopping_) return;
        lock.unlock();
        batches_[done_ % batch_count].run();
        announce([this] { ++done_; });
      }
    } catch (...) {
      announce([this] { failure_ = std::current_exception(); });
    }
  }

  std::array<Batch, batch_count> batches_;
  /// Apart from `totals_`, so that the two threads never write to one cache line.
  alignas(cache_line) RowTotals counted_;
  alignas(cache_line) RowTotals& totals_;
  Batch* filling_ = batches_.data();
  std::unique_ptr<Inspector> inner_;
  alignas(cache_line) std::atomic<std::size_t> handed_over_ = 0;
  alignas(cache_line) std::atomic<std::size_t> done_ = 0;
  bool stopping_ = false;
  std::exception_ptr failure_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::thread worker_;
};

}  // namespace

std::unique_ptr<Inspector> make_threaded_inspector(RowConsumer& consumer, RowTotals& totals) {
  return std::make_unique<ThreadedInspector>(consumer, totals);
}

}  // namespace mqttscope
