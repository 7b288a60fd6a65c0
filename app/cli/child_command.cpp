#include "app/cli/child_command.h"

#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"

namespace mqttscope {

ChildCommand::ChildCommand(std::vector<std::string> words, bool output_to_standard_error,
                           const std::function<void()>& on_exit)
    : name_(printable(words.front())) {
  if (const std::error_code error = process_.start(std::move(words), {os::sudo_caller(), output_to_standard_error}))
    throw InputError("cannot run " + name_ + ": " + error.message());
  waiter_ = std::jthread([this, on_exit] {
    process_.wait();
    on_exit();
  });
}

std::string ChildCommand::failure() {
  if (waiter_.joinable()) waiter_.join();
  const os::Ending ending = process_.wait();
  if (ending.signal != 0) return name_ + " was ended by signal " + std::to_string(ending.signal);
  return ending.status == 0 ? "" : name_ + " failed with status " + std::to_string(ending.status);
}

}  // namespace mqttscope
