#include "capture/live/helper_process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <climits>
#include <csignal>

#include "capture/file/byte_source.h"
#include "capture/live/helper_protocol.h"

namespace mqttscope {
namespace {

struct Pipe {
  Pipe() {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0)
      throw CaptureError("cannot start the capture helper: " + error_text(errno));
    reader = Descriptor(ends[0]);
    writer = Descriptor(ends[1]);
  }

  Descriptor reader;
  Descriptor writer;
};

std::string shell_word(const std::string& text) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("/._-+").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  if (std::all_of(text.begin(), text.end(), is_plain)) return text;
  std::string word = "'";
  for (const char letter : text) word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return word + '\'';
}

int wait_for(pid_t process) {
  int status = 0;
  while (::waitpid(process, &status, 0) < 0 && errno == EINTR) continue;
  return status;
}

}  // namespace

std::string own_folder() {
  std::array<char, PATH_MAX> path{};
  const ssize_t size = ::readlink("/proc/self/exe", path.data(), path.size());
  const std::string_view program(path.data(), size > 0 ? static_cast<std::size_t>(size) : 0);
  return std::string(program.substr(0, program.rfind('/') + 1));
}

HelperProcess::HelperProcess(std::vector<std::string> arguments) : path_(own_folder().append(helper::program_name)) {
  Pipe input;
  Pipe output;
  Pipe errors;
  ::fcntl(output.reader.number(), F_SETPIPE_SZ, int{mib});
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_adddup2(&actions, input.reader.number(), STDIN_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, output.writer.number(), STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, errors.writer.number(), STDERR_FILENO);
  // In a group of its own, so that a terminal's signals reach only the parent.
  posix_spawnattr_t attributes;
  ::posix_spawnattr_init(&attributes);
  ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

  std::vector<char*> words{path_.data()};
  for (std::string& argument : arguments) words.push_back(argument.data());
  words.push_back(nullptr);
  std::array<char*, 1> no_environment{};
  const int error = ::posix_spawn(&process_, path_.c_str(), &actions, &attributes, words.data(), no_environment.data());
  ::posix_spawn_file_actions_destroy(&actions);
  ::posix_spawnattr_destroy(&attributes);
  if (error != 0) {
    throw CaptureError(
        "cannot start the capture helper " + path_ + ": " + error_text(error) +
        (error == ENOENT ? "; it belongs beside this program" : "; `ls -l` shows the group that may run it"));
  }
  input_ = std::move(input.writer);
  output_ = std::move(output.reader);
  errors_ = std::move(errors.reader);
}

HelperProcess::~HelperProcess() {
  if (process_ == 0) return;
  input_ = Descriptor();
  output_ = Descriptor();
  ::kill(process_, SIGKILL);
  wait_for(process_);
}

bool HelperProcess::read(ByteBuffer& into, int wait_ms) {
  pollfd waiting{output_.number(), POLLIN, 0};
  if (::poll(&waiting, 1, wait_ms) <= 0) return true;
  int available = 0;
  ::ioctl(output_.number(), FIONREAD, &available);
  const std::size_t start = into.size();
  into.resize(start + static_cast<std::size_t>(std::max(available, 1)));
  const ssize_t count = ::read(output_.number(), &into[start], into.size() - start);
  const bool interrupted = count < 0 && errno == EINTR;
  into.resize(start + static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  return count > 0 || interrupted;
}

void HelperProcess::finish() {
  const int status = wait_for(std::exchange(process_, 0));
  if (status == 0) return;
  if (WIFSIGNALED(status))
    throw CaptureError("the capture helper was ended by signal " + std::to_string(WTERMSIG(status)));
  std::string complaint(4 * kib, 0);
  complaint.resize(
      static_cast<std::size_t>(std::max<ssize_t>(::read(errors_.number(), complaint.data(), complaint.size()), 0)));
  while (complaint.ends_with('\n')) complaint.pop_back();
  if (WEXITSTATUS(status) == helper::not_permitted_status) {
    complaint += ::geteuid() == 0 ? "; even root lacks CAP_NET_RAW here. Start a container with: --cap-add NET_RAW"
                                  : ". Grant it once with: sudo setcap cap_net_raw=ep " + shell_word(path_);
  }
  throw CaptureError(complaint);
}

}  // namespace mqttscope
