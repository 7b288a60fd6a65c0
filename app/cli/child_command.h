// The user's own command, run while a capture watches.
#pragma once

#include <functional>
#include <thread>

#include "capture/os/process.h"

namespace mqttscope {

class ChildCommand {
 public:
  /// As the calling user. `on_exit` is called on another thread. Throws InputError if it cannot be started.
  ChildCommand(std::vector<std::string> words, bool output_to_standard_error, const std::function<void()>& on_exit);

  os::ProcessId process() const { return process_.id(); }
  /// Waits for its end. Says how it failed; empty if it did not.
  std::string failure();

 private:
  std::string name_;
  os::AttachedProcess process_;
  std::jthread waiter_;
};

}  // namespace mqttscope
