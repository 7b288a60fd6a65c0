// What CBOR and MessagePack share: big-endian items, and maps whose keys may be of any type.
#pragma once

#include "dissector/payload/value_writer.h"

namespace mqttscope {

class ItemReader {
 public:
  ItemReader(Bytes bytes, ValueWriter& out) : rest_(bytes), out_(out) {}
  virtual ~ItemReader() = default;

  bool document() { return item() && (rest_.empty() || out_.fail(rest_, "more follows the value")); }

 protected:
  virtual bool item() = 0;

  std::optional<Bytes> take(std::uint64_t count);
  std::optional<std::uint64_t> take_number(std::size_t size);
  Bytes since(Bytes start) const { return start.first(start.size() - rest_.size()); }

  bool string(Bytes start, ValueKind kind, std::optional<Bytes> content);
  /// Of four or eight bytes.
  bool real(Bytes start, std::uint64_t bits, std::size_t size);
  /// Without a count, it ends at CBOR's break.
  bool container(Bytes start, ValueKind kind, std::optional<std::uint64_t> count);
  bool take_break();

  Bytes rest_;
  ValueWriter& out_;

 private:
  bool key();
};

}  // namespace mqttscope
