// Reads text that people saved, on any system.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace mqttscope {

/// A setting, filter or other text from the user is wrong. The message is one line that names the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// UTF-8 with \n line ends, from UTF-8 or UTF-16 with or without a byte-order mark and with any line ends.
std::string normalise_text(std::string_view bytes);

/// Normalised. "-" is standard input. Throws InputError, which names the file.
std::string read_text_file(const std::string& path);
std::string read_binary_file(const std::string& path);

/// The parts between commas or spaces.
std::vector<std::string> split_list(std::string_view text);

}  // namespace mqttscope
