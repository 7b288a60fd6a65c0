#include "app/cli/child_command.h"

#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <sys/wait.h>

#include <array>
#include <csignal>

#include "app/cli/command.h"
#include "capture/file/byte_source.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"

namespace mqttscope {
namespace {

/// Gives the account's groups, and points the environment that the command inherits at the account.
std::vector<gid_t> prepare_for(const Account& account) {
  const passwd* entry = ::getpwuid(account.user);
  if (entry == nullptr) return {account.group};
  ::setenv("HOME", entry->pw_dir, 1);
  for (const char* name : {"USER", "LOGNAME"}) ::setenv(name, entry->pw_name, 1);
  int count = 0;
  ::getgrouplist(entry->pw_name, account.group, nullptr, &count);
  std::vector<gid_t> groups(static_cast<std::size_t>(count));
  ::getgrouplist(entry->pw_name, account.group, groups.data(), &count);
  return groups;
}

bool become(const Account& account, const std::vector<gid_t>& groups) {
  return ::setgroups(groups.size(), groups.data()) == 0 && ::setgid(account.group) == 0 && ::setuid(account.user) == 0;
}

}  // namespace

std::optional<Account> sudo_caller() {
  const char* user = std::getenv("SUDO_UID");
  const char* group = std::getenv("SUDO_GID");
  if (::geteuid() != 0 || user == nullptr || group == nullptr) return std::nullopt;
  return Account{static_cast<uid_t>(parse_number(user)), static_cast<gid_t>(parse_number(group))};
}

ChildCommand::ChildCommand(std::vector<std::string> words, bool output_to_standard_error,
                           const std::function<void()>& on_exit)
    : name_(printable(words.front())) {
  const std::optional<Account> account = sudo_caller();
  const std::vector<gid_t> groups = account ? prepare_for(*account) : std::vector<gid_t>();
  std::vector<char*> argv;
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);

  // It closes unwritten if the command starts.
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) throw InputError("cannot run " + name_ + ": " + error_text(errno));
  const Descriptor reader(ends[0]);
  Descriptor writer(ends[1]);
  process_ = ::fork();
  int error = errno;
  if (process_ == 0) {
    for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_DFL);
    if (output_to_standard_error) ::dup2(STDERR_FILENO, STDOUT_FILENO);
    if (!account || become(*account, groups)) ::execvp(argv[0], argv.data());
    error = errno;
    std::ignore = ::write(writer.number(), &error, sizeof error);
    ::_exit(1);
  }
  writer = Descriptor();
  if (process_ < 0 || ::read(reader.number(), &error, sizeof error) > 0)
    throw InputError("cannot run " + name_ + ": " + error_text(error));

  waiter_ = std::jthread([this, on_exit] {
    // It is left to be reaped, so that its id stays its own for as long as signals are passed on to it.
    siginfo_t ending{};
    while (::waitid(P_PID, static_cast<id_t>(process_), &ending, WEXITED | WNOWAIT) != 0 && errno == EINTR) continue;
    on_exit();
  });
}

std::string ChildCommand::failure() {
  if (waiter_.joinable()) waiter_.join();
  siginfo_t ending{};
  ::waitid(P_PID, static_cast<id_t>(process_), &ending, WEXITED | WNOWAIT);
  if (ending.si_code != CLD_EXITED) return name_ + " was ended by signal " + std::to_string(ending.si_status);
  return ending.si_status == 0 ? "" : name_ + " failed with status " + std::to_string(ending.si_status);
}

}  // namespace mqttscope
