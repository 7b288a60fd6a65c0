#include "dissector/payload/item_reader.h"

#include <bit>

#include "dissector/base/text/utf8.h"

namespace mqttscope {

std::optional<Bytes> ItemReader::take(std::uint64_t count) {
  if (count > rest_.size()) {
    out_.ended();
    return std::nullopt;
  }
  const Bytes taken = rest_.first(count);
  rest_ = rest_.subspan(count);
  return taken;
}

std::optional<std::uint64_t> ItemReader::take_number(std::size_t size) {
  const std::optional<Bytes> bytes = take(size);
  if (!bytes) return std::nullopt;
  std::uint64_t number = 0;
  for (const std::uint8_t byte : *bytes) number = number << 8 | byte;
  return number;
}

bool ItemReader::string(Bytes start, ValueKind kind, std::optional<Bytes> content) {
  if (!content) return false;
  if (kind == ValueKind::bytes) return out_.bytes(since(start), *content);
  if (find_invalid_utf8(as_text(*content))) return out_.fail(start, "a string is not UTF-8");
  return out_.text(since(start), as_text(*content));
}

bool ItemReader::real(Bytes start, std::uint64_t bits, std::size_t size) {
  if (size == 8) return out_.real(since(start), std::bit_cast<double>(bits));
  return out_.real(since(start), std::bit_cast<float>(static_cast<std::uint32_t>(bits)));
}

bool ItemReader::take_break() {
  const bool found = !rest_.empty() && rest_[0] == 0xff;
  if (found) rest_ = rest_.subspan(1);
  return found;
}

bool ItemReader::container(Bytes start, ValueKind kind, std::optional<std::uint64_t> count) {
  if (!out_.open(kind, start)) return false;
  for (std::uint64_t index = 0; count ? index < *count : !take_break(); ++index) {
    if ((kind == ValueKind::map && !key()) || !item()) return false;
  }
  return out_.close(rest_);
}

/// It is read as any value is, and then taken out of the tree again.
bool ItemReader::key() {
  const Tree& tree = out_.tree();
  const Bytes start = rest_;
  const std::size_t index = tree.size();
  if (!item()) {
    if (tree.size() > index) out_.withdraw(index);
    return false;
  }
  out_.make_key_of(index, since(start));
  return true;
}

}  // namespace mqttscope
