#include "capture/os/account.h"

#include <unistd.h>

#include <charconv>
#include <cstdlib>
#include <stdexcept>
#include <string_view>

namespace mqttscope::os {
namespace {

std::uint32_t parse_id(std::string_view text) {
  std::uint32_t id = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), id);
  // To go on would run the user's command as root.
  if (error != std::errc() || end != text.end()) throw std::runtime_error("SUDO_UID and SUDO_GID must be numbers");
  return id;
}

}  // namespace

bool runs_as_administrator() { return ::geteuid() == 0; }

std::optional<Account> sudo_caller() {
  const char* user = std::getenv("SUDO_UID");
  const char* group = std::getenv("SUDO_GID");
  if (!runs_as_administrator() || user == nullptr || group == nullptr) return std::nullopt;
  return Account{parse_id(user), parse_id(group)};
}

}  // namespace mqttscope::os
