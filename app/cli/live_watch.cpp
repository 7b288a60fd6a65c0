#include "app/cli/live_watch.h"

#include <atomic>
#include <condition_variable>

#include "app/cli/console.h"
#include "capture/os/signals.h"
#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

std::atomic<LiveSource*> watched_source = nullptr;

void stop_watched_source() {
  if (LiveSource* source = watched_source) source->stop();
}

}  // namespace

LiveWatch::LiveWatch(LiveSource& source) : source_(source) {
  teller_ = std::jthread([this](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any never;
    while (!never.wait_for(lock, stop, std::chrono::seconds(1), [&] { return stop.stop_requested(); })) tell_losses();
  });
  watched_source = &source;
  os::on_stop_request(stop_watched_source);
}

LiveWatch::~LiveWatch() {
  watched_source = nullptr;
  os::pass_stop_requests_to(0);
  // Also where an error or a closed pipe has cut the run short.
  teller_ = {};
  tell_losses();
}

void LiveWatch::conclude(std::optional<std::uint64_t> packets) {
  teller_ = {};
  tell_losses();
  remark((packets ? count_of(*packets, "MQTT packet").text() + " in " : "") + count_of(told_.captured, "frame").text() +
         "; " + with_commas(told_.dropped) + " dropped by the kernel");
}

void LiveWatch::tell_losses() {
  const LiveCounts counts = source_.counts();
  if (counts.dropped > told_.dropped) {
    remark("the kernel has dropped " + count_of(counts.dropped, "frame").text() +
           " so far; use a larger buffer (-B) or a capture filter (-f)");
  }
  if (counts.undelivered > told_.undelivered) {
    remark(count_of(counts.undelivered, "frame").text() +
           " so far went into the file only, as the output could not keep up");
  }
  told_ = counts;
}

}  // namespace mqttscope
