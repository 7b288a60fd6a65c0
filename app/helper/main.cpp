// mqttscope-capture: the only program of ours that may have privilege. It parses no frame and opens no file.
#include <charconv>
#include <csignal>

#include "app/helper/privileges.h"
#include "app/helper/relay.h"
#include "capture/live/helper_protocol.h"
#include "capture/os/streams.h"

namespace mqttscope::helper {
namespace {

constexpr const char* usage = "mqttscope starts this program by itself; see `mqttscope capture --help`";
constexpr int most_buffer_mib = 2047;

int number_from(const std::string& text, int greatest) {
  int number = -1;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, number).ptr != end || number < 0 || number > greatest)
    throw CaptureError(usage);
  return number;
}

void capture(const std::vector<std::string>& words) {
  const DeviceSettings settings{number_from(words[1], INT32_MAX), number_from(words[2], most_buffer_mib) * int{mib},
                                number_from(words[3], 1) == 1};
  std::vector<Device> devices;
  for (std::size_t place = 5; place < words.size(); ++place) devices.emplace_back(words[place], settings);
  drop_privileges();
  for (Device& device : devices) device.set_filter(words[4]);
  relay(devices);
}

void run(const std::vector<std::string>& words) {
  if (words.size() > 5 && words[0] == "capture") return capture(words);
  drop_privileges();
  if (words.size() == 3 && words[0] == "check") return check_filter(words[1], words[2]);
  if (words != std::vector<std::string>{"list"}) throw CaptureError(usage);
  os::write_all(os::Stream::output, as_bytes(list_devices()));
}

}  // namespace
}  // namespace mqttscope::helper

int main(int argc, char** argv) {
  using namespace mqttscope;
  std::signal(SIGPIPE, SIG_IGN);
  // Ctrl-C is for the parent, which then ends this program in good order.
  std::signal(SIGINT, SIG_IGN);
  try {
    helper::run({argv + std::min(argc, 1), argv + argc});
    return 0;
  } catch (const std::exception& error) {
    os::write_all(os::Stream::errors, as_bytes(std::string(error.what()) + '\n'));
    return dynamic_cast<const helper::NotPermitted*>(&error) != nullptr ? helper::not_permitted_status
                                                                        : helper::failed_status;
  }
}
