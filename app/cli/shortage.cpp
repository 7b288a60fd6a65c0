#include "app/cli/shortage.h"

#include <cstdlib>
#include <new>
#include <system_error>

#include "app/cli/command.h"
#include "app/cli/console.h"
#include "capture/os/process_copy.h"

namespace mqttscope {
namespace {

/// Only a copy of the process exits with it, so the user never sees it.
constexpr int shortage_status = 75;

std::recursive_mutex shortage_exit_mutex;
bool is_process_copy = false;
std::terminate_handler usual_terminate_handler = nullptr;

[[noreturn]] void exit_for_shortage(const char* message) {
  const auto lock = delay_shortage_exit();
  if (is_process_copy) std::_Exit(shortage_status);
  remark(message);
  std::_Exit(exit_status::unusable);
}

[[noreturn]] void on_terminate() {
  try {
    if (const std::exception_ptr error = std::current_exception()) std::rethrow_exception(error);
  } catch (const std::exception& error) {
    exit_if_shortage(error);
  }
  usual_terminate_handler();
  std::abort();
}

}  // namespace

void exit_for_lack_of_memory() { exit_for_shortage(out_of_memory); }

void exit_if_shortage(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr) exit_for_lack_of_memory();
  // std::thread throws this, both at the limit on processes and when there is no room for a stack.
  const auto* system = dynamic_cast<const std::system_error*>(&error);
  if (system != nullptr && system->code() == std::errc::resource_unavailable_try_again)
    exit_for_shortage("out of memory or of threads: a thread could not be started");
}

void exit_on_uncaught_shortage() { usual_terminate_handler = std::set_terminate(on_terminate); }

std::unique_lock<std::recursive_mutex> delay_shortage_exit() { return std::unique_lock(shortage_exit_mutex); }

std::optional<int> run_and_survive_shortage(const std::function<int()>& work) {
  const std::optional<os::CopyEnding> ending = os::run_in_process_copy([&] {
    is_process_copy = true;
    return work();
  });
  if (!ending) return work();
  if (ending->killed || ending->status == shortage_status) return std::nullopt;
  return ending->status;
}

}  // namespace mqttscope
