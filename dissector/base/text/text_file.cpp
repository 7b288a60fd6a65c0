#include "dissector/base/text/text_file.h"

#include "capture/file/byte_source.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/utf8.h"

namespace mqttscope {
namespace {

std::string from_utf16(Bytes bytes, ByteOrder order) {
  const HeaderView units(bytes, order);
  std::string text;
  for (std::size_t offset = 0; offset + 1 < bytes.size(); offset += 2) {
    char32_t value = units.u16(offset);
    if ((value & 0xfc00) == 0xd800 && (units.u16(offset + 2) & 0xfc00) == 0xdc00) {
      offset += 2;
      value = 0x10000 + ((value & 0x3ff) << 10) + (units.u16(offset) & 0x3ffU);
    }
    append_utf8(text, value);
  }
  return text;
}

}  // namespace

std::string normalise_text(std::string_view bytes) {
  std::string text(bytes);
  if (bytes.size() >= 2) {
    // With no mark, the first character tells: it is ASCII in all that is read here.
    if (bytes.starts_with("\xff\xfe") || (bytes[0] != 0 && bytes[1] == 0))
      text = from_utf16(as_bytes(bytes), ByteOrder::little);
    if (bytes.starts_with("\xfe\xff") || (bytes[0] == 0 && bytes[1] != 0))
      text = from_utf16(as_bytes(bytes), ByteOrder::big);
  }
  std::string_view rest = text;
  while (rest.starts_with("\ufeff")) rest.remove_prefix(3);
  // DOS editors end a file with Ctrl-Z.
  if (rest.ends_with('\x1a')) rest.remove_suffix(1);
  std::string lines;
  for (std::size_t at = 0; at < rest.size(); ++at) {
    if (rest[at] != '\r') {
      lines += rest[at];
    } else if (rest.substr(at + 1, 1) != "\n") {
      lines += '\n';
    }
  }
  return lines;
}

std::string read_binary_file(const std::string& path) {
  constexpr std::size_t largest = 1024 * mib;
  std::string bytes;
  try {
    FileSource file(path, FileSource::Terminal::allowed);
    ByteBuffer block(64 * kib);
    for (ReadResult result = file.read(block); result.status != ReadStatus::end; result = file.read(block)) {
      bytes += as_text(head(block, result.size));
      if (bytes.size() > largest) throw CaptureError("the file is larger than 1 GiB");
    }
  } catch (const CaptureError& error) {
    throw InputError(printable(path) + ": " + error.what());
  }
  return bytes;
}

std::string read_text_file(const std::string& path) { return normalise_text(read_binary_file(path)); }

std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> parts;
  for (std::size_t start = text.find_first_not_of(", "); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(", ", start);
    parts.emplace_back(text.substr(start, end - start));
    start = text.find_first_not_of(", ", end);
  }
  return parts;
}

}  // namespace mqttscope
