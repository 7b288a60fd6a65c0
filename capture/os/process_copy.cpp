#include "capture/os/process_copy.h"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <new>

namespace mqttscope::os {

std::optional<CopyEnding> run_in_process_copy(const std::function<int()>& work) {
  // If the caller of this program ignores SIGCHLD, the system would discard the status of the copy.
  std::signal(SIGCHLD, SIG_DFL);
  const pid_t original = ::getpid();
  const pid_t copy = ::fork();
  if (copy < 0) return std::nullopt;
  if (copy == 0) {
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (::getppid() != original) std::_Exit(EXIT_FAILURE);
    std::exit(work());
  }
  int status = 0;
  while (::waitpid(copy, &status, 0) < 0 && errno == EINTR) continue;
  if (WIFEXITED(status)) return CopyEnding{.status = WEXITSTATUS(status)};
  if (WTERMSIG(status) == SIGKILL) return CopyEnding{.killed = true};
  std::signal(WTERMSIG(status), SIG_DFL);
  std::raise(WTERMSIG(status));
  std::abort();
}

SharedCount::SharedCount() {
  void* page = ::mmap(nullptr, sizeof *value_, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) throw std::bad_alloc();
  value_ = static_cast<std::size_t*>(page);
}

SharedCount::~SharedCount() { ::munmap(value_, sizeof *value_); }

}  // namespace mqttscope::os
