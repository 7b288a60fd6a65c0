// The field registry: one table behind the tree, filters, columns, exports and the reference page.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

namespace mqttscope {

enum class Field : std::uint16_t {
#define FIELD(enumerator, ...) enumerator,
#define PROPERTY(enumerator, ...) enumerator,
#include "dissector/base/fields/field_list.inc"
#include "dissector/base/fields/property_list.inc"
#undef PROPERTY
#undef FIELD
};

enum class FieldType : std::uint8_t {
  protocol,  ///< Its value is all of its bytes.
  group,     ///< No value: it is present or not.
  number,
  hex,
  boolean,
  text,
  bytes,
  address,
  mac,
  time,      ///< Nanoseconds since 1970.
  duration,  ///< Signed nanoseconds.
  value,     ///< From inside a payload, so each node has its own ValueKind.
};

/// How the value of a 5.0 property is encoded.
enum class PropertyType : std::uint8_t { byte, two_bytes, four_bytes, varint, text, binary, pair };

/// How a number is put into words.
enum class Meaning : std::uint8_t {
  none,
  size,
  seconds,
  set,
  present,
  yes_no,
  ethertype,
  cooked_direction,
  ip_protocol,
  tcp_flags,
  packet_type,
  dup,
  qos,
  level,
  bridge,
  clean,
  keep_alive,
  session_present,
  code,
  retain_handling,
  no_local,
  property_id,
  payload_format,
  session_expiry,
  in_flight,
  epoch_milliseconds,
  sparkplug_datatype,
  severity,
};

struct FieldInfo {
  Field field;
  std::string_view name;
  std::string_view label;
  FieldType type;
  Meaning meaning;
};

const FieldInfo& info_of(Field field);
std::span<const FieldInfo> all_fields();
std::optional<Field> find_field(std::string_view name);
/// The known name that is nearest to a mistyped one; empty if none is near.
std::string_view suggest_field(std::string_view name);

/// Whether the field describes a frame or one of its headers, which are costly to list and seldom asked for.
constexpr bool is_frame_field(Field field) { return field < Field::mqtt; }

/// Whether the field tells what became of a request, which is known only once the whole capture has been read.
constexpr bool is_answer_field(Field field) { return field == Field::response_frame || field == Field::unacknowledged; }
/// Most findings come with their row, but some only when its connection ends.
constexpr bool is_finding_field(Field field) { return field >= Field::finding && field <= Field::finding_statement; }

/// Whether it takes decoding the payload.
constexpr bool is_payload_field(Field field) { return field >= Field::payload_decoded_as && field < Field::context; }
/// Whether it stands for a whole payload, so that a path may follow its name.
constexpr bool is_payload_root(Field field) { return field >= Field::content && field <= Field::sparkplug; }

inline constexpr auto field_masks = std::to_array<std::uint32_t>({
#define FIELD(enumerator, name, label, type, mask, meaning) (mask),
#include "dissector/base/fields/field_list.inc"
#undef FIELD
});

/// The bits that a field takes of its bytes; 0 for all of them.
constexpr std::uint32_t mask_of(Field field) {
  const auto index = static_cast<std::size_t>(field);
  return index < field_masks.size() ? field_masks[index] : 0;
}

}  // namespace mqttscope
