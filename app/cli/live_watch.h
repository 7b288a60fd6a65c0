// Watches over a live capture at a terminal: signals end it in good order, and losses are told as they happen.
#pragma once

#include <thread>

#include "capture/live/live_capture.h"

namespace mqttscope {

class LiveWatch {
 public:
  /// One at a time. The first Ctrl-C, SIGTERM or hang-up stops the capture; the same again ends the program.
  explicit LiveWatch(LiveSource& source);
  LiveWatch(const LiveWatch&) = delete;
  LiveWatch& operator=(const LiveWatch&) = delete;
  ~LiveWatch();

  /// Prints the final counts.
  void conclude(std::optional<std::uint64_t> packets);

 private:
  void tell_losses();

  LiveSource& source_;
  LiveCounts told_;
  std::jthread teller_;  ///< Its own thread, since the one that prints may be waiting for a slow reader.
};

}  // namespace mqttscope
