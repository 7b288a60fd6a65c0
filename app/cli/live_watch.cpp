#include "app/cli/live_watch.h"

#include <array>
#include <atomic>
#include <condition_variable>
#include <csignal>

#include "app/cli/console.h"
#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

constexpr std::array stop_signals{SIGINT, SIGTERM, SIGHUP};

std::atomic<LiveSource*> watched_source = nullptr;
std::atomic<pid_t> watched_command = 0;
std::atomic<std::chrono::steady_clock::rep> first_signal_time = 0;

void on_stop_signal(int signal, siginfo_t* info, void* /*context*/) {
  // `timeout` and service managers signal both the process and its group, which is not the user losing patience.
  const std::chrono::steady_clock::duration now = std::chrono::steady_clock::now().time_since_epoch();
  if (std::chrono::steady_clock::rep first = 0; !first_signal_time.compare_exchange_strong(first, now.count())) {
    if (now - std::chrono::steady_clock::duration(first) < std::chrono::seconds(1)) return;
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
  if (LiveSource* source = watched_source) source->stop();
  // A terminal has signalled the command itself.
  if (const pid_t command = watched_command; command > 0 && info->si_code != SI_KERNEL) ::kill(command, signal);
}

}  // namespace

LiveWatch::LiveWatch(LiveSource& source) : source_(source) {
  watched_source = &source;
  struct sigaction action {};
  action.sa_sigaction = on_stop_signal;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  for (const int signal : stop_signals) {
    struct sigaction before {};
    ::sigaction(signal, &action, &before);
    // Under nohup, the capture is meant to outlive the terminal.
    if (signal == SIGHUP && before.sa_handler == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  teller_ = std::jthread([this](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any never;
    while (!never.wait_for(lock, stop, std::chrono::seconds(1), [&] { return stop.stop_requested(); })) tell_losses();
  });
}

LiveWatch::~LiveWatch() {
  watched_source = nullptr;
  watched_command = 0;
  // Also where an error or a closed pipe has cut the run short.
  teller_ = {};
  tell_losses();
}

void LiveWatch::pass_signals_to(pid_t process) { watched_command = process; }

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
