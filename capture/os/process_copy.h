// Runs work in a copy of this process, so that this one can go on if the copy runs out of memory.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>

namespace mqttscope::os {

struct CopyEnding {
  int status = 0;
  bool killed = false;  ///< The system ends a process in this way when the machine or a container has no more memory.
};

/// The copy exits with the result of `work`, or goes on with its exception. It ends if this process ends, and if it
/// crashes, so does this process. No other thread may be running. Gives nothing if the system makes no copy.
std::optional<CopyEnding> run_in_process_copy(const std::function<int()>& work);

/// A number that starts at 0, and that this process shares with the copies that it makes later.
class SharedCount {
 public:
  /// Throws std::bad_alloc.
  SharedCount();
  SharedCount(const SharedCount&) = delete;
  SharedCount& operator=(const SharedCount&) = delete;
  ~SharedCount();

  std::size_t& value() { return *value_; }

 private:
  std::size_t* value_;
};

}  // namespace mqttscope::os
