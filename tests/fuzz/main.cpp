// libFuzzer's way in. It leaves options with two dashes to us: --target=NAME, and --seed-into=FOLDER.
#include <cstdlib>
#include <fstream>
#include <iostream>

#include "tests/fuzz/catalogue.h"

namespace {

using mqttscope::test::fuzz::all_targets;
using mqttscope::test::fuzz::Target;

const Target* chosen = nullptr;

std::string option(std::span<char*> arguments, std::string_view start) {
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(start)) return std::string(argument.substr(start.size()));
  }
  return "";
}

bool write_seeds(const std::string& folder) {
  std::size_t count = 0;
  for (const mqttscope::ByteBuffer& seed : chosen->seeds()) {
    std::ofstream file(folder + "/seed-" + std::to_string(count++), std::ios::binary);
    if (!(file << mqttscope::as_text(seed) << std::flush)) return false;
  }
  return true;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, readability-non-const-parameter): libFuzzer declares these
extern "C" int LLVMFuzzerInitialize(int* count, char*** words) {
  const std::span arguments(*words, static_cast<std::size_t>(*count));
  for (const Target& target : all_targets) {
    if (option(arguments, "--target=") == target.name) chosen = &target;
  }
  if (chosen == nullptr) {
    std::cerr << "give --target= with one of these:\n";
    for (const Target& target : all_targets) std::cout << target.name << '\n';
    std::exit(2);
  }
  if (const std::string folder = option(arguments, "--seed-into="); !folder.empty()) {
    if (write_seeds(folder)) std::exit(0);
    std::cerr << "cannot write into " << folder << '\n';
    std::exit(2);
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen->run({data, size});
  return 0;
}
// NOLINTEND(readability-identifier-naming, readability-non-const-parameter)
