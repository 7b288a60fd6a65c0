#include "ui/models/byte_text.h"

#include <fmt/core.h>

#include "dissector/base/text/escape.h"

namespace mqttscope::ui {
namespace {

std::string hex_dump(Bytes bytes, std::size_t offset) {
  constexpr std::size_t per_line = 16;
  std::string out;
  for (std::size_t start = 0; start < bytes.size(); start += per_line) {
    const Bytes line = head(after(bytes, start), per_line);
    out += fmt::format("{:04x}  {:47}  ", offset + start, hex(line, " "));
    for (const std::uint8_t byte : line) out += byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '.';
    out += '\n';
  }
  return out;
}

std::string c_array(Bytes bytes) {
  constexpr std::size_t per_line = 12;
  std::string out = fmt::format("static const unsigned char bytes[{}] = {{\n", bytes.size());
  for (std::size_t start = 0; start < bytes.size(); start += per_line) {
    out += "  0x" + hex(head(after(bytes, start), per_line), ", 0x") + ",\n";
  }
  return out + "};\n";
}

}  // namespace

std::string printable_except(std::string_view text, std::string_view kept) {
  std::string out;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(kept), text.size());
    append_printable(out, text.substr(0, end));
    out += text.substr(end, 1);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return out;
}

std::string byte_text(Bytes bytes, ByteFormat format, std::size_t offset) {
  switch (format) {
    case ByteFormat::hex_stream: return hex(bytes);
    case ByteFormat::hex_dump: return hex_dump(bytes, offset);
    case ByteFormat::c_array: return c_array(bytes);
    case ByteFormat::text: break;
  }
  return printable_except(as_text(bytes), "\n\t");
}

}  // namespace mqttscope::ui
