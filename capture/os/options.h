// Splits a command line into options and other words, by the customs of the system.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace mqttscope::os {

struct OptionName {
  const char* name;  ///< Without the dashes.
  char letter;       ///< Of its short form, or 0 if it has none.
  bool takes_value;
};

struct GivenOption {
  enum class Fault : std::uint8_t { none, unknown, lacks_value };

  std::string name;  ///< As in `OptionName`, or as it was typed if it has a fault.
  std::string value{};
  Fault fault = Fault::none;
};

struct CommandLine {
  std::vector<GivenOption> options;
  std::vector<std::string> other_words;
};

/// Call it once, with the arguments of `main`. It may reorder them.
CommandLine split_command_line(int count, char** words, std::span<const OptionName> names);

}  // namespace mqttscope::os
