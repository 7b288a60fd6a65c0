// Reads dumps with an offset column.
#include <algorithm>

#include "dissector/base/text/byte_notation.h"
#include "dissector/base/text/integer.h"
#include "dissector/base/text/text_file.h"

namespace mqttscope {
namespace {

struct Line {
  std::string_view offset;
  bool has_colon = false;
  bool after_star = false;  ///< hexdump and od write * for lines that repeat the one before.
  std::string_view rest;
};

/// Lines of other text before the dump, such as tcpdump's summary, are passed over, and so are those after it.
std::vector<Line> lines_of(std::string_view text) {
  std::vector<Line> lines;
  bool star = false;
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(" \t")));
    if (line.starts_with("0x")) line.remove_prefix(2);
    const std::string_view offset = line.substr(0, line.find_first_of(": \t"));
    const std::optional<std::uint64_t> value =
        offset.size() >= 4 && offset.size() <= 8 ? parse_integer<std::uint64_t>(offset, 16) : std::nullopt;
    if (value && (!lines.empty() || *value == 0)) {
      const bool has_colon = line.substr(offset.size()).starts_with(':');
      lines.push_back({offset, has_colon, star, line.substr(offset.size() + (has_colon ? 1 : 0))});
    }
    star = line.starts_with('*');
  }
  return lines;
}

/// Whether `column` is the text beside these bytes. Tools differ in its frame, its spaces and its sign for other bytes.
bool is_text_column(std::string_view column, Bytes bytes) {
  std::string shown;
  for (const char letter : column) {
    if (letter != ' ' && letter != '\t' && (letter & 0xc0) != 0x80) shown += (letter & 0x80) != 0 ? '.' : letter;
  }
  std::string expected;
  for (const std::uint8_t byte : bytes) {
    if (byte != ' ') expected += byte > ' ' && byte <= '~' ? static_cast<char>(byte) : '.';
  }
  return shown == expected || shown == '|' + expected + '|' || shown == '>' + expected + '<';
}

/// The text column may itself look like hex, so each place where it could start is tried.
ByteBuffer bytes_of(std::string_view rest, bool& in_words) {
  // Each try reads the whole line, so a line far longer than those of any tool gets none.
  const bool may_have_column = rest.size() <= 2 * kib;
  ByteBuffer bytes;
  std::size_t before_wide_gap = std::string_view::npos;
  for (std::size_t start = rest.find_first_not_of(" \t"); start != std::string_view::npos;
       start = rest.find_first_not_of(" \t")) {
    if (!bytes.empty() && may_have_column && is_text_column(rest, bytes)) return bytes;
    if (!bytes.empty() && start >= 3) before_wide_gap = std::min(before_wide_gap, bytes.size());
    const std::string_view word = rest.substr(start, rest.find_first_of(" \t", start) - start);
    const std::optional<ByteBuffer> part = read_hex_digits(word);
    if (!part) {
      bytes.resize(std::min(bytes.size(), before_wide_gap));
      break;
    }
    if (bytes.empty()) in_words = part->size() == 2;
    append(bytes, *part);
    rest.remove_prefix(start + word.size());
  }
  return bytes;
}

/// A few characters declare how far the repeated lines go.
constexpr std::size_t furthest_repeat = 16 * mib;

/// In whole copies, so it may overshoot.
void repeat_until(std::size_t end, ByteBuffer lines, ByteBuffer& all) {
  const std::size_t line_size = lines.size();
  while (line_size > 0 && all.size() < end) {
    const std::size_t missing_lines = (end - all.size() + line_size - 1) / line_size;
    append(all, head(lines, missing_lines * line_size));
    if (lines.size() < 64 * kib) append(lines, ByteBuffer(lines));
  }
}

/// Nothing if the offsets, read in this base, do not fit the bytes.
std::optional<ByteBuffer> join(const std::vector<Line>& lines, int base, bool& too_far) {
  constexpr std::size_t largest = 512 * mib;
  ByteBuffer all;
  ByteBuffer previous;
  std::size_t origin = 0;
  for (const Line& line : lines) {
    const std::optional<std::uint64_t> offset = parse_integer<std::uint64_t>(line.offset, base);
    if (!offset || *offset > largest) return std::nullopt;
    // Several dumps may follow each other.
    if (*offset == 0) origin = all.size();
    too_far = line.after_star && origin + *offset > furthest_repeat;
    if (too_far) return std::nullopt;
    if (line.after_star) repeat_until(origin + *offset, std::move(previous), all);
    bool in_words = false;
    previous = bytes_of(line.rest, in_words);
    // Plain hexdump and od -x print little-endian words, and pad an odd length.
    if (in_words && !line.has_colon && line.offset.size() == 7) {
      for (std::size_t at = 0; at + 1 < previous.size(); at += 2) std::swap(previous[at], previous[at + 1]);
    }
    if (previous.empty() && all.size() == origin + *offset + 1) all.pop_back();
    if (all.size() != origin + *offset) return std::nullopt;
    append(all, previous);
  }
  return all;
}

}  // namespace

std::optional<ByteBuffer> read_hex_dump(std::string_view text) {
  const std::vector<Line> lines = lines_of(text);
  bool in_words = false;
  if (lines.empty() || bytes_of(lines[0].rest, in_words).empty()) return std::nullopt;
  bool any_too_far = false;
  for (const int base : {16, 8, 10}) {
    bool too_far = false;
    if (std::optional<ByteBuffer> bytes = join(lines, base, too_far)) return bytes;
    any_too_far |= too_far;
  }
  if (any_too_far) throw InputError("a * in this dump repeats lines beyond 16 MiB; give the bytes themselves");
  throw InputError("the offsets of this dump do not fit its bytes; is a line missing or cut short?");
}

}  // namespace mqttscope
