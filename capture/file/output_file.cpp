#include "capture/file/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstdlib>

#include "capture/descriptor.h"
#include "capture/file/byte_source.h"

namespace mqttscope {
namespace {

bool stat_path(const std::string& path, int standard_stream, struct stat& status) {
  return (path == "-" ? ::fstat(standard_stream, &status) : ::stat(path.c_str(), &status)) == 0;
}

}  // namespace

OutputFile::OutputFile(std::string path, const std::vector<std::string>& inputs, Access access)
    : path_(std::move(path)), target_(path_) {
  struct stat target {};
  const bool exists = stat_path(path_, STDOUT_FILENO, target);
  for (const std::string& input : inputs) {
    struct stat source {};
    if (exists && S_ISREG(target.st_mode) && stat_path(input, STDIN_FILENO, source) && source.st_dev == target.st_dev &&
        source.st_ino == target.st_ino) {
      fail("it is the input, which is never overwritten");
    }
  }

  direct_ = path_ == "-" || (exists && !S_ISREG(target.st_mode));
  if (direct_) {
    descriptor_ =
        path_ == "-" ? ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail(error_text(errno));
    return;
  }
  // A link stays a link, and the file behind it is replaced.
  if (std::string real(PATH_MAX, 0); exists && ::realpath(path_.c_str(), real.data()) != nullptr)
    target_ = real.c_str();
  const mode_t mode = (access == Access::owner_only ? 0600 : 0666) & (exists ? target.st_mode : 0666);
  const std::string folder = target_.substr(0, target_.rfind('/') + 1) + '.';
  // A file with no name leaves nothing behind even if the process is killed. Not every file system has them.
  if (::access("/proc/self/fd", X_OK) == 0)
    descriptor_ = ::open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
  if (descriptor_ >= 0) return;
  const std::string name = target_ + ".part" + std::to_string(::getpid());
  descriptor_ = ::open(name.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode);
  if (descriptor_ < 0) fail(error_text(errno));
  temporary_ = name;
}

OutputFile::~OutputFile() {
  ::close(descriptor_);
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

void OutputFile::fail(const std::string& cause) const { throw CaptureError("cannot write " + path_ + ": " + cause); }

void OutputFile::write(Bytes bytes) {
  append(pending_, bytes);
  if (pending_.size() >= 256 * kib) flush();
}

void OutputFile::flush() {
  if (write_all(descriptor_, pending_) < pending_.size()) {
    reader_gone_ = errno == EPIPE;
    fail(error_text(errno));
  }
  pending_.clear();
}

void OutputFile::commit() {
  flush();
  if (direct_) return;
  if (temporary_.empty()) {
    const std::string name = target_ + ".part" + std::to_string(::getpid());
    const std::string unnamed = "/proc/self/fd/" + std::to_string(descriptor_);
    if (::linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) != 0) fail(error_text(errno));
    temporary_ = name;
  }
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail(error_text(errno));
  temporary_.clear();
}

}  // namespace mqttscope
