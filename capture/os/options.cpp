#include "capture/os/options.h"

#include <getopt.h>

#include <algorithm>

namespace mqttscope::os {

CommandLine split_command_line(int count, char** words, std::span<const OptionName> names) {
  // An option with no letter gets a code above all letters.
  constexpr int first_long_code = 256;
  std::string letters = ":";
  std::vector<option> table;
  for (const OptionName& name : names) {
    const int code =
        name.letter != 0 ? static_cast<unsigned char>(name.letter) : first_long_code + static_cast<int>(table.size());
    table.push_back({name.name, name.takes_value ? required_argument : no_argument, nullptr, code});
    if (name.letter != 0) letters.append(1, name.letter).append(name.takes_value ? ":" : "");
  }
  table.emplace_back();

  CommandLine line;
  for (int code = 0; (code = ::getopt_long(count, words, letters.c_str(), table.data(), nullptr)) != -1;) {
    if (const auto known = std::ranges::find(table, code, &option::val); known != table.end()) {
      line.options.push_back({known->name, optarg != nullptr ? optarg : ""});
    } else if (code == ':') {
      line.options.push_back({words[optind - 1], "", GivenOption::Fault::lacks_value});
    } else {
      const bool is_letter = optopt != 0 && optopt < first_long_code;
      line.options.push_back({is_letter ? std::string{'-', static_cast<char>(optopt)} : words[optind - 1], "",
                              GivenOption::Fault::unknown});
    }
  }
  line.other_words.assign(words + optind, words + count);
  return line;
}

}  // namespace mqttscope::os
