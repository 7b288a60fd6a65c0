#include "capture/live/interfaces.h"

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

void check_capture_filter(const std::string& interface, const std::string& filter,
                          const std::function<bool()>& wanted) {
  HelperProcess helper({"check", interface, filter});
  for (ByteBuffer output; helper.read(output, idle_wait_ms);) {
    if (!wanted()) return;
  }
  helper.finish();
}

}  // namespace mqttscope
