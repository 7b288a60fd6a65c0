// Paths, scratch files and other programs.
#pragma once

#include <string>
#include <vector>

#include "capture/bytes.h"

namespace mqttscope::test {

std::string source_path(const std::string& relative);
std::string build_path(const std::string& relative);
/// In the reference folder beside the checkout; empty where that is absent.
std::string shared_path(const std::string& relative);
/// The captures directly in a folder, by name.
std::vector<std::string> captures_in(const std::string& folder);

/// A folder that is removed with its content.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string path(const std::string& name = "") const { return folder_ + '/' + name; }
  /// Makes the folders on the way, and gives the path.
  std::string write(const std::string& name, Bytes content) const;
  std::string write(const std::string& name, std::string_view content) const { return write(name, as_bytes(content)); }

 private:
  std::string folder_;
};

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;

  std::vector<std::string> lines() const;
};

/// Runs a line of bash in the source folder, with the built programs first on the PATH.
Outcome run(const std::string& command);
/// One word for bash.
std::string shell_word(std::string_view text);
bool has_program(const std::string& name);
std::vector<std::string> split(std::string_view text, char separator);

}  // namespace mqttscope::test
