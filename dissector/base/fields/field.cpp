#include "dissector/base/fields/field.h"

#include "dissector/base/text/suggest.h"

namespace mqttscope {
namespace {

constexpr FieldType field_type_of(PropertyType type) {
  if (type == PropertyType::binary) return FieldType::bytes;
  return type == PropertyType::text || type == PropertyType::pair ? FieldType::text : FieldType::number;
}

constexpr auto table = std::to_array<FieldInfo>({
#define FIELD(enumerator, name, label, type, mask, meaning) \
  {Field::enumerator, name, label, FieldType::type, Meaning::meaning},
#define PROPERTY(enumerator, id, name, title, type, places, least, greatest, meaning) \
  {Field::enumerator, "mqtt.property." name, title, field_type_of(PropertyType::type), Meaning::meaning},
#include "dissector/base/fields/field_list.inc"
#include "dissector/base/fields/property_list.inc"
#undef PROPERTY
#undef FIELD
});

}  // namespace

const FieldInfo& info_of(Field field) { return table[static_cast<std::size_t>(field)]; }
std::span<const FieldInfo> all_fields() { return table; }

std::optional<Field> find_field(std::string_view name) {
  for (const FieldInfo& info : table) {
    if (info.name == name) return info.field;
  }
  return std::nullopt;
}

std::string_view suggest_field(std::string_view name) {
  Suggestion suggestion(name);
  for (const FieldInfo& info : table) suggestion.consider(info.name);
  return suggestion.best();
}

}  // namespace mqttscope
