// Decodes the property blocks of MQTT 5.0.
#pragma once

#include "dissector/mqtt/field_reader.h"

namespace mqttscope {

template <FieldSink Sink>
void decode_property_value(FieldReader<Sink>& in, Property& property) {
  // Wireshark names these three itself, and leaves them out of its catch-all fields.
  const PropertyId id = property.info->id;
  const bool named = id == PropertyId::content_type || id == PropertyId::maximum_qos || id == PropertyId::topic_alias;
  const Field number = named ? Field::named_property_number : Field::property_number;
  switch (property.info->type) {
    case PropertyType::byte: property.number = in.byte(number); break;
    case PropertyType::two_bytes: property.number = in.two_bytes(number); break;
    case PropertyType::four_bytes: property.number = in.four_bytes(number); break;
    case PropertyType::varint: property.number = in.varint(number); break;
    case PropertyType::text:
    case PropertyType::binary:
      property.text = named ? in.text(Field::named_property_length, Field::named_property_text)
                            : in.text(Field::property_text_length, Field::property_text);
      break;
    case PropertyType::pair:
      property.key = in.text(Field::property_key_length, Field::property_key);
      property.text = in.text(Field::property_value_length, Field::property_value);
      break;
  }
}

template <FieldSink Sink>
Property decode_property(FieldReader<Sink>& in) {
  const std::size_t start = in.position();
  const Varint id = read_varint(in.ahead());
  Property property;
  property.info = id.complete() ? find_property(id.value) : nullptr;
  if (property.info == nullptr) {
    in.varint(Field::property_id);
    in.fail(Failure::Kind::unknown_property, Field::property_id, start, id.size);
    return property;
  }
  in.open(property.info->field);
  in.varint(Field::property_id);
  decode_property_value(in, property);
  in.close(property.number, as_bytes(property.text));
  property.bytes = in.since(start);
  return property;
}

template <FieldSink Sink>
Properties decode_properties(FieldReader<Sink>& in, Field group = Field::properties) {
  Properties properties;
  if (!in.ok()) return properties;
  in.open(group);
  in.property_block(Field::property_length, [&] {
    const std::size_t start = in.position();
    while (in.remaining() > 0) {
      const Property property = decode_property(in);
      if (!in.ok()) break;
      properties.present |= Properties::bit_of(property.info->id);
      properties.block = in.since(start);
    }
  });
  in.close();
  return properties;
}

}  // namespace mqttscope
