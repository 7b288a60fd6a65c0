#include "tests/support/bytes.h"

#include <stdexcept>
#include <string>

namespace mqttscope::test {

ByteBuffer from_hex(std::string_view text) {
  ByteBuffer bytes;
  while (!text.empty()) {
    std::size_t used = 1;
    if (text[0] == '\'') {
      used = text.find('\'', 1) + 1;
      if (used == 0) throw std::invalid_argument("a quote is not closed");
      append(bytes, as_bytes(text.substr(1, used - 2)));
    } else if (text[0] != ' ' && text[0] != '\n') {
      bytes.push_back(static_cast<std::uint8_t>(std::stoul(std::string(text.substr(0, 2)), &used, 16)));
      if (used != 2) throw std::invalid_argument("a byte has one hex digit");
    }
    text.remove_prefix(used);
  }
  return bytes;
}

void put(ByteBuffer& out, std::uint64_t value, int size, ByteOrder order) {
  for (int index = 0; index < size; ++index) {
    out.push_back(static_cast<std::uint8_t>(value >> 8 * (order == ByteOrder::big ? size - 1 - index : index)));
  }
}

}  // namespace mqttscope::test
