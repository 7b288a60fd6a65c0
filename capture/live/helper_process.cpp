#include "capture/live/helper_process.h"

#include <algorithm>

#include "capture/frame.h"
#include "capture/live/helper_protocol.h"

namespace mqttscope {
namespace {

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

}  // namespace

HelperProcess::HelperProcess(std::vector<std::string> arguments)
    : path_(os::path_beside_program(helper::program_name)) {
  arguments.insert(arguments.begin(), path_);
  const std::error_code error = process_.start(std::move(arguments));
  if (!error) return;
  std::string message = "cannot start the capture helper " + path_ + ": " + error.message();
  if (error == std::errc::no_such_file_or_directory) message += "; it belongs beside this program";
  if (error == std::errc::permission_denied || error == std::errc::operation_not_permitted)
    message += "; `ls -l` shows the group that may run it";
  throw CaptureError(message);
}

void HelperProcess::finish() {
  const os::Ending ending = process_.wait();
  if (ending.signal != 0) throw CaptureError("the capture helper was ended by signal " + std::to_string(ending.signal));
  if (ending.status == 0) return;
  std::string complaint = process_.read_errors();
  while (complaint.ends_with('\n')) complaint.pop_back();
  if (ending.status == helper::not_permitted_status) {
    complaint += os::runs_as_administrator()
                     ? "; even root lacks CAP_NET_RAW here. Start a container with: --cap-add NET_RAW"
                     : ". Grant it once with: sudo setcap cap_net_raw=ep " + shell_word(path_);
  }
  throw CaptureError(complaint);
}

}  // namespace mqttscope
