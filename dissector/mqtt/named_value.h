// One word of a packet's description: `retain`, `qos=1`, `topic=a\x00` or `payload_hex=00ff`.
#pragma once

#include <string>

#include "capture/bytes.h"

namespace mqttscope {

/// Its functions throw InputError.
class NamedValue {
 public:
  explicit NamedValue(std::string_view word);

  /// In lower case with underscores, and without `_hex`.
  const std::string& name() const { return name_; }
  bool is_hex() const { return is_hex_; }

  /// Decimal, or hexadecimal after 0x.
  std::uint32_t number(std::uint32_t greatest) const;
  /// A bare name is true.
  bool flag() const { return !has_value_ || number(1) == 1; }
  ByteBuffer bytes() const;
  /// The two halves of `key=value`.
  std::pair<ByteBuffer, ByteBuffer> pair() const;

 private:
  ByteBuffer decode(std::string_view text) const;

  std::string name_;
  std::string value_;
  bool has_value_ = false;
  bool is_hex_ = false;
};

/// Pairs of hex digits, with any spaces or colons between them. Throws InputError.
ByteBuffer parse_hex(std::string_view text);

/// The parts between white space.
std::vector<std::string> split_words(std::string_view text);

}  // namespace mqttscope
