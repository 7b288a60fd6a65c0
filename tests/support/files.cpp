#include "tests/support/files.h"

#include <sys/wait.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "dissector/base/text/text_file.h"

namespace mqttscope::test {

namespace fs = std::filesystem;

std::string source_path(const std::string& relative) { return MQTTSCOPE_SOURCE_DIR "/" + relative; }
std::string build_path(const std::string& relative) { return MQTTSCOPE_BINARY_DIR "/" + relative; }

std::string shared_path(const std::string& relative) {
  const std::string path = source_path("../shared/" + relative);
  return fs::exists(path) ? path : "";
}

std::vector<std::string> captures_in(const std::string& folder) {
  std::vector<std::string> paths;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (entry.path().extension().string().starts_with(".pcap")) paths.push_back(entry.path());
  }
  std::sort(paths.begin(), paths.end());
  return paths;
}

Scratch::Scratch() : folder_(fs::temp_directory_path() / "mqttscope-test-XXXXXX") {
  if (::mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot make " + folder_);
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, Bytes content) const {
  fs::create_directories(fs::path(path(name)).parent_path());
  std::ofstream(path(name), std::ios::binary) << as_text(content);
  return path(name);
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    end = text.find(separator);
    parts.emplace_back(text.substr(0, end));
  }
  return parts;
}

std::vector<std::string> Outcome::lines() const {
  std::vector<std::string> result = split(out, '\n');
  if (result.back().empty()) result.pop_back();
  return result;
}

std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char letter : text) word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return word + '\'';
}

Outcome run(const std::string& command) {
  const Scratch scratch;
  const std::string script =
      "cd " + shell_word(source_path("")) + "\nPATH=" + shell_word(build_path("bin")) + ":$PATH\n" + command;
  const std::string line = "bash " + shell_word(scratch.write("script", script)) + " </dev/null >" +
                           shell_word(scratch.path("out")) + " 2>" + shell_word(scratch.path("err"));
  const int status = std::system(line.c_str());
  return {WEXITSTATUS(status), read_binary_file(scratch.path("out")), read_binary_file(scratch.path("err"))};
}

bool has_program(const std::string& name) { return run("command -v " + name).status == 0; }

}  // namespace mqttscope::test
