#include "tests/fuzz/targets/input.h"

#include <sys/mman.h>
#include <unistd.h>

#include <stdexcept>

#include "capture/os/file.h"

namespace mqttscope::test::fuzz {

std::uint8_t take_byte(Bytes& input) {
  const std::uint8_t first = HeaderView(input).u8(0);
  input = after(input, 1);
  return first;
}

ByteBuffer take_part(Bytes& input) {
  // By hand, since the sanitizers report each call of memcmp to the fuzzer.
  const auto is_mark = [&](std::size_t at) {
    for (std::size_t place = 0; place < part_mark.size(); ++place) {
      if (at + place >= input.size() || as_text(input)[at + place] != part_mark[place]) return false;
    }
    return true;
  };
  std::size_t size = 0;
  while (size < input.size() && !is_mark(size)) ++size;
  const Bytes part = input.first(size);
  input = after(input, size + part_mark.size());
  return {part.begin(), part.end()};
}

std::string path_with(Bytes content) {
  static const os::File file(::memfd_create("input", MFD_CLOEXEC));
  if (::lseek(file.handle(), 0, SEEK_SET) != 0 || file.write(content).error || file.resize(content.size())) {
    throw std::logic_error("cannot write a file in memory");
  }
  return file.path_to_reopen();
}

}  // namespace mqttscope::test::fuzz
