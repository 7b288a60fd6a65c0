#include "capture/os/network.h"

#include <arpa/inet.h>
#include <net/if.h>

#include <array>
#include <fstream>
#include <memory>
#include <sstream>

namespace mqttscope::os {

ByteBuffer parse_ip_address(const std::string& text) {
  std::array<std::uint8_t, 16> bytes{};
  if (::inet_pton(AF_INET, text.c_str(), bytes.data()) == 1) return {bytes.begin(), bytes.begin() + 4};
  if (::inet_pton(AF_INET6, text.c_str(), bytes.data()) == 1) return {bytes.begin(), bytes.end()};
  return {};
}

std::string ipv6_text(std::span<const std::uint8_t, 16> address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  ::inet_ntop(AF_INET6, address.data(), text.data(), text.size());
  return text.data();
}

std::vector<std::string> interface_names() {
  const std::unique_ptr<struct if_nameindex, void (*)(struct if_nameindex*)> list(::if_nameindex(), ::if_freenameindex);
  std::vector<std::string> names;
  for (const auto* entry = list.get(); entry != nullptr && entry->if_name != nullptr; ++entry)
    names.emplace_back(entry->if_name);
  return names;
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

}  // namespace mqttscope::os
