// The formats of payloads, and which of them the user wants for which topics.
#pragma once

#include <span>
#include <vector>

#include "dissector/payload/limits.h"
#include "dissector/payload/schema.h"

namespace mqttscope {

enum class PayloadFormat : std::uint8_t { bytes, text, json, cbor, msgpack, protobuf, sparkplug, image };
/// In the order of the enumerators.
std::span<const std::string_view> payload_format_names();
inline std::string_view name_of(PayloadFormat format) {
  return payload_format_names()[static_cast<std::size_t>(format)];
}

struct PayloadChoice {
  std::string topic_filter;
  PayloadFormat format = PayloadFormat::bytes;
  std::string message_type;  ///< Of protobuf; may be empty.

  /// As `PayloadChoices::add` takes it.
  std::string spelling() const;
};

/// Whatever adds to it throws InputError.
class PayloadChoices {
 public:
  void add_descriptor_set(const std::string& path);
  /// "FILTER=FORMAT" or "FILTER=protobuf:TYPE". A format alone is for every topic.
  void add(std::string_view text);
  /// Its message type must be in a descriptor set that was added before.
  void add(PayloadChoice choice);

  /// The last that was added for the topic; null if there is none.
  const PayloadChoice* find(std::string_view topic) const;
  const std::vector<PayloadChoice>& choices() const { return choices_; }
  const std::vector<std::string>& descriptor_paths() const { return descriptor_paths_; }
  const Schema& schema() const { return schema_; }

  /// In bytes. The limits on the values and on the inflated size of one payload follow from it.
  std::size_t memory_budget = usual_memory_budget;

 private:
  std::vector<PayloadChoice> choices_;
  std::vector<std::string> descriptor_paths_;
  Schema schema_;
};

/// What a Content Type such as "application/senml+cbor" or "application/x-protobuf; proto=plant.Reading" says.
std::optional<PayloadChoice> choice_by_content_type(std::string_view content_type, const Schema& schema);

}  // namespace mqttscope
