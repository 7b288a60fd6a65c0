// The users of the system.
#pragma once

#include <cstdint>
#include <optional>

namespace mqttscope::os {

struct Account {
  std::uint32_t user = 0;
  std::uint32_t group = 0;
};

bool runs_as_administrator();
/// The user who ran this program through sudo, if anyone did. Throws std::runtime_error if sudo's variables are wrong.
std::optional<Account> sudo_caller();

}  // namespace mqttscope::os
