#include "dissector/payload/sparkplug/values.h"

#include <bit>

namespace mqttscope::sparkplug {
namespace {

using Slot = Scalar::Slot;

constexpr std::size_t boolean_count_size = 4;

/// Encoders differ in how far they extend the sign, so only the type's own bits count.
TypedValue whole_number(std::uint64_t bits, DataType type) {
  const auto with_sign = [](std::int64_t value) {
    return TypedValue{ValueKind::integer, static_cast<std::uint64_t>(value), {}};
  };
  switch (type) {
    case DataType::int8: return with_sign(static_cast<std::int8_t>(bits));
    case DataType::int16: return with_sign(static_cast<std::int16_t>(bits));
    case DataType::int32: return with_sign(static_cast<std::int32_t>(bits));
    case DataType::int64: return with_sign(static_cast<std::int64_t>(bits));
    case DataType::uint32: return {ValueKind::natural, static_cast<std::uint32_t>(bits), {}};
    default: return {ValueKind::natural, bits, {}};
  }
}

std::uint64_t double_bits_of(std::uint64_t float_bits) {
  return std::bit_cast<std::uint64_t>(widened(std::bit_cast<float>(static_cast<std::uint32_t>(float_bits))));
}

std::size_t size_of(DataType element) {
  switch (element) {
    case DataType::int8:
    case DataType::uint8: return 1;
    case DataType::int16:
    case DataType::uint16: return 2;
    case DataType::int32:
    case DataType::uint32:
    case DataType::float32: return 4;
    default: return 8;
  }
}

std::size_t boolean_count(Bytes bytes) { return HeaderView(bytes, ByteOrder::little).u32(0); }

bool write_booleans(ValueWriter& out, Bytes bytes) {
  for (std::size_t index = 0; index < boolean_count(bytes); ++index) {
    const Bytes byte = bytes.subspan(boolean_count_size + index / 8, 1);
    if (!out.boolean(byte, (byte[0] & (0x80U >> (index % 8))) != 0)) return false;
  }
  return true;
}

bool write_strings(ValueWriter& out, Bytes bytes) {
  while (!bytes.empty()) {
    const std::string_view text = as_text(bytes).substr(0, as_text(bytes).find('\0'));
    if (!out.text(head(bytes, text.size() + 1), text)) return false;
    bytes = after(bytes, text.size() + 1);
  }
  return true;
}

}  // namespace

TypedValue typed_value(const std::optional<Scalar>& scalar, DataType type) {
  if (!scalar) return {};
  const std::uint64_t bits = scalar->field.bits;
  switch (scalar->slot) {
    case Slot::bits32:
      return whole_number(static_cast<std::uint32_t>(bits), type == DataType::int64 ? DataType::int32 : type);
    case Slot::bits64: return whole_number(bits, type);
    case Slot::float32: return {ValueKind::real, double_bits_of(bits), {}};
    case Slot::float64: return {ValueKind::real, bits, {}};
    case Slot::boolean: return {ValueKind::boolean, bits != 0 ? 1U : 0U, {}};
    case Slot::text: break;
  }
  return {ValueKind::text, 0, scalar->field.content};
}

bool write_value(ValueWriter& out, Bytes place, const TypedValue& value, DataType type) {
  Tree& tree = out.tree();
  if (type == DataType::date_time && value.kind == ValueKind::natural) {
    out.note(tree.keep(date_text(value.number)));
  } else if (type != DataType::unknown) {
    out.note(name_of(type));
  }
  if (!out.null(place)) return false;
  value.put_in(tree[tree.size() - 1]);
  return true;
}

bool is_array_of(DataType element, Bytes bytes) {
  if (element == DataType::string || bytes.empty()) return true;
  if (element == DataType::boolean) return boolean_count_size + (boolean_count(bytes) + 7) / 8 <= bytes.size();
  return bytes.size() % size_of(element) == 0;
}

bool write_elements(ValueWriter& out, DataType element, Bytes bytes) {
  if (element == DataType::boolean) return write_booleans(out, bytes);
  if (element == DataType::string) return write_strings(out, bytes);
  Scalar scalar{Slot::bits64, {}};
  if (element == DataType::float32) scalar.slot = Slot::float32;
  if (element == DataType::float64) scalar.slot = Slot::float64;
  const DataType noted = element == DataType::date_time ? element : DataType::unknown;
  for (const std::size_t size = size_of(element); !bytes.empty(); bytes = after(bytes, size)) {
    scalar.field.bits = 0;
    for (std::size_t index = 0; index < size; ++index) scalar.field.bits |= std::uint64_t{bytes[index]} << (8 * index);
    if (!write_value(out, bytes.first(size), typed_value(scalar, element), noted)) return false;
  }
  return true;
}

}  // namespace mqttscope::sparkplug
