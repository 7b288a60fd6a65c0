#include "dissector/report/export/payload_folder.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "capture/file/byte_source.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/utf8.h"

namespace mqttscope {
namespace {

[[noreturn]] void fail(const std::string& path, const std::string& cause) {
  throw std::runtime_error("cannot write " + printable(path) + ": " + cause);
}

/// The row's number makes it unique. The topic has no say in the start or the extension.
std::string file_name(const Row& row) {
  constexpr std::size_t longest_topic = 100;
  std::string topic(row.topic.substr(0, longest_topic));
  for (char& letter : topic) {
    const bool harmless = (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
                          (letter >= '0' && letter <= '9') || letter == '-';
    if (!harmless) letter = '_';
  }
  const Publish& publish = *row.packet->publish();
  return fmt::format("{:06}-frame{}-{}{}.{}", row.number, row.frame->number, topic,
                     publish.payload.size() < publish.payload_size ? ".partial" : "",
                     looks_like_text(as_text(publish.payload)) ? "txt" : "bin");
}

/// Gives 0 or the error number.
int write_and_close(int file, Bytes bytes) {
  int error = 0;
  while (!bytes.empty() && error == 0) {
    const ssize_t count = ::write(file, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) error = errno;
    if (count > 0) bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
  return ::close(file) != 0 && error == 0 ? errno : error;
}

}  // namespace

PayloadFolder::PayloadFolder(std::string path) : path_(std::move(path)) {
  std::error_code error;
  std::filesystem::create_directories(path_, error);
  folder_ = ::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder_ < 0) fail(path_, error ? error.message() : error_text(errno));
}

PayloadFolder::~PayloadFolder() { ::close(folder_); }

void PayloadFolder::save(const Row& row) {
  const Publish* publish = row.packet != nullptr ? row.packet->publish() : nullptr;
  if (publish == nullptr || !was_read(publish->payload)) return;
  const std::string name = file_name(row);
  // O_EXCL refuses a link too, even one that leads nowhere.
  const int file = ::openat(folder_, name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  const int error = file < 0 ? errno : write_and_close(file, publish->payload);
  if (error != 0) {
    if (file >= 0) ::unlinkat(folder_, name.c_str(), 0);
    fail(path_ + '/' + name,
         error == EEXIST ? "it exists, and is never overwritten; name an empty folder" : error_text(error));
  }
  ++saved_;
}

}  // namespace mqttscope
