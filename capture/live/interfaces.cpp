#include "capture/live/interfaces.h"

#include <fstream>
#include <sstream>

#include "capture/frame.h"
#include "capture/live/helper_process.h"

namespace mqttscope {

std::vector<NetworkInterface> list_interfaces() {
  HelperProcess helper({"list"});
  ByteBuffer output;
  while (helper.read(output, idle_wait_ms)) continue;
  helper.finish();

  std::vector<NetworkInterface> interfaces;
  std::istringstream lines{std::string(as_text(output))};
  for (NetworkInterface interface; std::getline(lines, interface.name, '\t'); interface = {}) {
    std::string state;
    std::string addresses;
    std::getline(std::getline(std::getline(lines, state, '\t'), addresses, '\t'), interface.description);
    interface.up = state == "up";
    std::istringstream words(addresses);
    for (std::string address; words >> address;) interface.addresses.push_back(address);
    interfaces.push_back(interface);
  }
  return interfaces;
}

std::map<std::string, std::uint64_t> count_interface_frames() {
  std::map<std::string, std::uint64_t> counts;
  std::ifstream table("/proc/self/net/dev");
  for (std::string line; std::getline(table, line);) {
    const std::size_t start = line.find_first_not_of(' ');
    const std::size_t colon = line.rfind(':');
    if (colon == std::string::npos) continue;
    std::istringstream columns(line.substr(colon + 1));
    std::array<std::uint64_t, 10> numbers{};
    for (std::uint64_t& number : numbers) columns >> number;
    const std::string name = line.substr(start, colon - start);
    // Loopback receives each frame that it sends.
    counts["any"] += counts[name] = numbers[1] + (name == "lo" ? 0 : numbers[9]);
  }
  return counts;
}

void check_capture_filter(const std::string& interface, const std::string& filter,
                          const std::function<bool()>& wanted) {
  HelperProcess helper({"check", interface, filter});
  for (ByteBuffer output; helper.read(output, idle_wait_ms);) {
    if (!wanted()) return;
  }
  helper.finish();
}

}  // namespace mqttscope
