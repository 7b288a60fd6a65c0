#include "dissector/report/export/payload_folder.h"

#include <fmt/core.h>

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

os::Folder open_folder(const std::string& path) {
  std::error_code error;
  os::Folder folder(path, error);
  if (error) fail(path, error.message());
  return folder;
}

}  // namespace

PayloadFolder::PayloadFolder(std::string path) : path_(std::move(path)), folder_(open_folder(path_)) {}

void PayloadFolder::save(const Row& row) {
  const Publish* publish = row.packet != nullptr ? row.packet->publish() : nullptr;
  if (publish == nullptr || !was_read(publish->payload)) return;
  const std::string name = file_name(row);
  if (const std::error_code error = folder_.save_new_file(name, publish->payload)) {
    fail(path_ + '/' + name, error == std::errc::file_exists
                                 ? "it exists, and is never overwritten; name an empty folder"
                                 : error.message());
  }
  ++saved_;
}

}  // namespace mqttscope
