#include "dissector/model/messages.h"

namespace mqttscope {
namespace {

std::uint16_t digest_of(std::string_view text, std::uint64_t seed) {
  return static_cast<std::uint16_t>(hash_of(as_bytes(text), seed) | 1);
}

}  // namespace

MessageKey key_of(std::uint64_t broker, std::string_view topic, Bytes payload) {
  const std::uint64_t topic_key = hash_of(as_bytes(topic), broker);
  return {topic_key, hash_of(payload, topic_key)};
}

PropertyDigest::PropertyDigest(const Properties& properties) {
  properties.for_each([&](const Property& property) {
    switch (property.info->id) {
      case PropertyId::payload_format: payload_format = static_cast<std::uint8_t>(property.number); break;
      case PropertyId::response_topic: response_topic = digest_of(property.text, 0); break;
      case PropertyId::correlation_data: correlation_data = digest_of(property.text, 0); break;
      case PropertyId::content_type: content_type = digest_of(property.text, 0); break;
      case PropertyId::user_property:
        user_properties = digest_of(as_text(property.bytes), user_properties);
        user_properties_in_any_order += digest_of(as_text(property.bytes), 0);
        if (user_property_count < UINT8_MAX) ++user_property_count;
        break;
      default: break;
    }
  });
}

Message& MessageTable::add(const MessageKey& key, std::size_t payload_size) {
  // Payloads such as "on" come again and again, so once the ring has turned, an earlier one may be forgotten.
  constexpr std::size_t distinctive_size = 16;
  const bool ambiguous = find(key.message) != nullptr || (added_ >= capacity && payload_size < distinctive_size);
  const std::size_t index = added_++ % capacity;
  if (index == ring_.size()) {
    ring_.reserve(capacity);
    ring_.emplace_back();
  }
  Bucket& bucket = bucket_of(key.message);
  bucket = {Slot{tag_of(key.message), static_cast<std::uint16_t>(index)}, bucket[0], bucket[1], bucket[2]};
  Message& message = ring_[index] = Message();
  message.key = key;
  message.ambiguous = ambiguous;
  return message;
}

}  // namespace mqttscope
