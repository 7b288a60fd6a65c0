#include "dissector/payload/choices.h"

#include <algorithm>
#include <array>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/suggest.h"
#include "dissector/base/text/text_file.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

PayloadFormat parse_format(std::string_view typed) {
  const std::string name = to_lower(typed);
  std::string all;
  for (std::size_t index = 0; const std::string_view known : payload_format_names()) {
    if (known == name) return static_cast<PayloadFormat>(index);
    all.append(index++ > 0 ? ", " : "").append(known);
  }
  throw InputError(quote(typed) + " is not one of " + all + "; write TOPIC-FILTER=FORMAT");
}

/// The last word of a Content Type may name a message, as a parameter's value or all by itself.
std::string_view message_type_in(std::string_view content_type, const Schema& schema) {
  for (std::size_t end = content_type.size(); end > 0;) {
    const std::size_t start = content_type.find_last_of("=;/\" ", end - 1) + 1;
    const std::string_view word = content_type.substr(start, end - start);
    if (!word.empty() && schema.find(word) != nullptr) return word;
    end = start > 0 ? start - 1 : 0;
  }
  return {};
}

}  // namespace

std::span<const std::string_view> payload_format_names() {
  static constexpr auto names =
      std::to_array<std::string_view>({"bytes", "text", "json", "cbor", "msgpack", "protobuf", "sparkplug", "image"});
  return names;
}

std::string PayloadChoice::spelling() const {
  return topic_filter + '=' + std::string(name_of(format)) + (message_type.empty() ? "" : ":") + message_type;
}

void PayloadChoices::add(std::string_view text) {
  const std::size_t equals = text.rfind('=');
  const std::string_view format = text.substr(equals + 1);
  const std::size_t colon = format.find(':');
  add({std::string(equals == std::string_view::npos ? "#" : text.substr(0, equals)),
       parse_format(format.substr(0, colon)),
       std::string(colon == std::string_view::npos ? "" : format.substr(colon + 1))});
}

void PayloadChoices::add(PayloadChoice choice) {
  if (const std::string_view fault = topic_filter_fault(choice.topic_filter); !fault.empty()) {
    throw InputError(std::string(fault));
  }
  if (!choice.message_type.empty() && choice.format != PayloadFormat::protobuf) {
    throw InputError("only protobuf takes the name of a message type");
  }
  if (!choice.message_type.empty() && schema_.find(choice.message_type) == nullptr) {
    if (descriptor_paths_.empty())
      throw InputError("the type " + quote(choice.message_type) + " needs a descriptor set");
    Suggestion suggestion(choice.message_type);
    for (const auto& [name, type] : schema_.messages()) suggestion.consider(name);
    throw InputError(quote(choice.message_type) + " does not name one message type of the descriptor sets" +
                     did_you_mean(printable(suggestion.best())));
  }
  choices_.push_back(std::move(choice));
}

void PayloadChoices::add_descriptor_set(const std::string& path) {
  const std::string content = read_binary_file(path);
  try {
    schema_.add(as_bytes(content));
  } catch (const InputError& error) {
    throw InputError(printable(path) + ": " + error.what());
  }
  descriptor_paths_.push_back(path);
}

const PayloadChoice* PayloadChoices::find(std::string_view topic) const {
  const auto found = std::find_if(choices_.rbegin(), choices_.rend(), [&](const PayloadChoice& choice) {
    return topic_matches(choice.topic_filter, topic, false);
  });
  return found != choices_.rend() ? &*found : nullptr;
}

std::optional<PayloadChoice> choice_by_content_type(std::string_view content_type, const Schema& schema) {
  constexpr std::size_t longest = 256;
  content_type = content_type.substr(0, longest);
  constexpr auto marks = std::to_array<std::pair<std::string_view, PayloadFormat>>({
      {"ndjson", PayloadFormat::text},
      {"json", PayloadFormat::json},
      {"cbor", PayloadFormat::cbor},
      {"msgpack", PayloadFormat::msgpack},
      {"messagepack", PayloadFormat::msgpack},
  });
  const std::string media_type = to_lower(content_type.substr(0, content_type.find(';')));
  for (const auto& [mark, format] : marks) {
    if (media_type.find(mark) != std::string::npos) return PayloadChoice{{}, format, {}};
  }
  const std::string_view type = message_type_in(content_type, schema);
  if (type.empty() && media_type.find("proto") == std::string::npos) return std::nullopt;
  return PayloadChoice{{}, PayloadFormat::protobuf, std::string(type)};
}

}  // namespace mqttscope
