// Views of raw bytes, and a bounds-checked cursor for the headers of files and network layers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace mqttscope {

using Bytes = std::span<const std::uint8_t>;
using ByteBuffer = std::vector<std::uint8_t>;

inline std::string_view as_text(Bytes bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }
inline Bytes as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

/// The first `count` bytes, or all of them if there are fewer.
inline Bytes head(Bytes bytes, std::size_t count) { return count < bytes.size() ? bytes.first(count) : bytes; }
/// What follows the first `count` bytes; empty if there are fewer.
inline Bytes after(Bytes bytes, std::size_t count) {
  return bytes.subspan(count < bytes.size() ? count : bytes.size());
}

inline void append(ByteBuffer& buffer, Bytes bytes) { buffer.insert(buffer.end(), bytes.begin(), bytes.end()); }

enum class ByteOrder : std::uint8_t { big, little };

/// Reads integers at given offsets. A read past the end gives 0, so a header is parsed first and its size checked once.
class HeaderView {
 public:
  explicit HeaderView(Bytes bytes, ByteOrder order = ByteOrder::big) : bytes_(bytes), order_(order) {}

  std::uint8_t u8(std::size_t offset) const { return offset < bytes_.size() ? bytes_[offset] : 0; }
  std::uint16_t u16(std::size_t offset) const { return ordered(load<std::uint16_t>(offset)); }
  std::uint32_t u32(std::size_t offset) const { return ordered(load<std::uint32_t>(offset)); }
  std::uint64_t u64(std::size_t offset) const { return ordered(load<std::uint64_t>(offset)); }
  Bytes bytes(std::size_t offset, std::size_t count) const { return head(after(bytes_, offset), count); }
  std::size_t size() const { return bytes_.size(); }

 private:
  template <typename Integer>
  Integer load(std::size_t offset) const {
    Integer value = 0;
    if (offset <= bytes_.size() && bytes_.size() - offset >= sizeof value) {
      __builtin_memcpy(&value, bytes_.data() + offset, sizeof value);
    }
    return value;
  }

  bool swapped() const { return (order_ == ByteOrder::little) != (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__); }
  std::uint16_t ordered(std::uint16_t value) const { return swapped() ? __builtin_bswap16(value) : value; }
  std::uint32_t ordered(std::uint32_t value) const { return swapped() ? __builtin_bswap32(value) : value; }
  std::uint64_t ordered(std::uint64_t value) const { return swapped() ? __builtin_bswap64(value) : value; }

  Bytes bytes_;
  ByteOrder order_;
};

constexpr std::size_t align4(std::size_t size) { return (size + 3) & ~std::size_t{3}; }

constexpr std::size_t kib = 1024;
constexpr std::size_t mib = 1024 * kib;

}  // namespace mqttscope
