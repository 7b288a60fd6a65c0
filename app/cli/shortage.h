// Ends the program with a message and status 2 when memory or threads run out. No destructor runs then.
#pragma once

#include <exception>
#include <functional>
#include <mutex>
#include <optional>

namespace mqttscope {

constexpr const char* out_of_memory = "out of memory";

/// It allocates nothing, and any thread may call it.
[[noreturn]] void exit_for_lack_of_memory();
/// The same for std::bad_alloc, and for a thread that could not be started. It returns for any other error.
void exit_if_shortage(const std::exception& error);
/// Makes that hold for errors that nothing catches, such as those at the top of a thread.
void exit_on_uncaught_shortage();

/// While the lock is held, a shortage on another thread waits before it ends the program.
[[nodiscard]] std::unique_lock<std::recursive_mutex> delay_shortage_exit();

/// Runs `work` in a copy of this process and gives its status, or nothing if a shortage ended it. If no copy can be
/// made, it runs in this process. No other thread may be running.
std::optional<int> run_and_survive_shortage(const std::function<int()>& work);

}  // namespace mqttscope
