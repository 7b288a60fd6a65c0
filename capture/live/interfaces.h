// What can be learnt of the network interfaces with no privilege.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace mqttscope {

struct NetworkInterface {
  std::string name;
  std::string description;
  std::vector<std::string> addresses;
  bool up = false;

  bool operator==(const NetworkInterface&) const = default;
};

/// The likeliest first. Throws CaptureError.
std::vector<NetworkInterface> list_interfaces();

/// Throws CaptureError if it is wrong. A host's name in it is looked up, so it asks now and then whether to go on.
void check_capture_filter(const std::string& interface, const std::string& filter, const std::function<bool()>& wanted);

}  // namespace mqttscope
