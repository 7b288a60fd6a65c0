// The user's own command, run while a capture watches.
#pragma once

#include <functional>
#include <thread>

#include "capture/live/recording.h"

namespace mqttscope {

/// Who ran this program through sudo, if anyone did.
std::optional<Account> sudo_caller();

class ChildCommand {
 public:
  /// As the calling user. `on_exit` is called on another thread. Throws InputError if it cannot be started.
  ChildCommand(std::vector<std::string> words, bool output_to_standard_error, const std::function<void()>& on_exit);

  pid_t process() const { return process_; }
  /// Waits for its end. Says how it failed; empty if it did not.
  std::string failure();

 private:
  std::string name_;
  pid_t process_ = 0;
  std::jthread waiter_;
};

}  // namespace mqttscope
