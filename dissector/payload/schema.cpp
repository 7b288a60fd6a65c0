#include "dissector/payload/schema.h"

#include "dissector/base/text/text_file.h"
#include "dissector/base/text/utf8.h"
#include "dissector/payload/limits.h"

namespace mqttscope {
namespace {

// The numbers of the fields of descriptor.proto.
constexpr std::uint32_t any_name = 1;
constexpr std::uint32_t set_file = 1;
constexpr std::uint32_t file_package = 2;
constexpr std::uint32_t file_message = 4;
constexpr std::uint32_t file_enumeration = 5;
constexpr std::uint32_t message_field = 2;
constexpr std::uint32_t message_nested = 3;
constexpr std::uint32_t message_enumeration = 4;
constexpr std::uint32_t message_options = 7;
constexpr std::uint32_t option_map_entry = 7;
constexpr std::uint32_t field_number = 3;
constexpr std::uint32_t field_label = 4;
constexpr std::uint32_t field_type = 5;
constexpr std::uint32_t field_type_name = 6;
constexpr std::uint32_t enumeration_value = 2;
constexpr std::uint32_t value_number = 2;

constexpr std::uint64_t label_repeated = 3;
/// Each name holds those around it, so long ones would multiply.
constexpr std::size_t longest_name = 1024;

[[noreturn]] void reject() { throw InputError("this is not a protobuf descriptor set, or it is damaged"); }

template <typename Visitor>
void for_each(Bytes descriptor, std::uint32_t number, Visitor visit) {
  WireReader reader(descriptor);
  while (const std::optional<WireField> field = reader.next()) {
    if (field->number == number) visit(*field);
  }
  if (reader.state() != WireReader::State::finished) reject();
}

WireField last(Bytes descriptor, std::uint32_t number) {
  WireField found;
  for_each(descriptor, number, [&](const WireField& field) { found = field; });
  return found;
}

std::string text_of(Bytes descriptor, std::uint32_t number) {
  return std::string(as_text(last(descriptor, number).content));
}

std::string name_in(const std::string& scope, Bytes descriptor) {
  std::string name = (scope.empty() ? "" : scope + '.') + text_of(descriptor, any_name);
  if (name.size() > longest_name) reject();
  return name;
}

ProtoField read_field(Bytes descriptor) {
  const std::uint64_t type = last(descriptor, field_type).bits;
  if (type == 0 || type > static_cast<std::uint64_t>(ProtoType::sint64)) reject();
  std::string type_name = text_of(descriptor, field_type_name);
  if (type_name.starts_with('.')) type_name.erase(0, 1);
  return {text_of(descriptor, any_name), static_cast<ProtoType>(type),
          last(descriptor, field_label).bits == label_repeated, type_name};
}

}  // namespace

WireType wire_type_of(ProtoType type) {
  switch (type) {
    case ProtoType::real64:
    case ProtoType::fixed64:
    case ProtoType::sfixed64: return WireType::fixed64;
    case ProtoType::real32:
    case ProtoType::fixed32:
    case ProtoType::sfixed32: return WireType::fixed32;
    case ProtoType::string:
    case ProtoType::group:
    case ProtoType::message:
    case ProtoType::bytes: return WireType::delimited;
    default: return WireType::varint;
  }
}

const ProtoField* ProtoMessage::find(const WireField& sent) const {
  const auto found = fields.find(sent.number);
  return found != fields.end() && found->second.accepts(sent.type) ? &found->second : nullptr;
}

void Schema::add(Bytes descriptor_set) {
  const std::string_view text = as_text(descriptor_set);
  if (looks_like_text(text) && text.find("message") != std::string_view::npos) {
    throw InputError("this is .proto source; compile it with: protoc --include_imports -o FILE.desc FILE.proto");
  }
  bool has_messages = false;
  for_each(descriptor_set, set_file, [&](const WireField& file) {
    const std::string package = text_of(file.content, file_package);
    for_each(file.content, file_message, [&](const WireField& type) {
      add_message(type.content, package, 0);
      has_messages = true;
    });
    for_each(file.content, file_enumeration, [&](const WireField& type) { add_enumeration(type.content, package); });
  });
  if (!has_messages) throw InputError("this is not a protobuf descriptor set with any message type in it");
}

void Schema::add_message(Bytes descriptor, const std::string& scope, std::size_t depth) {
  if (depth > PayloadLimits().depth) reject();
  ProtoMessage message;
  message.name = name_in(scope, descriptor);
  message.is_map_entry = last(last(descriptor, message_options).content, option_map_entry).bits != 0;
  for_each(descriptor, message_field, [&](const WireField& field) {
    message.fields[static_cast<std::uint32_t>(last(field.content, field_number).bits)] = read_field(field.content);
  });
  for_each(descriptor, message_nested,
           [&](const WireField& type) { add_message(type.content, message.name, depth + 1); });
  for_each(descriptor, message_enumeration,
           [&](const WireField& type) { add_enumeration(type.content, message.name); });
  messages_.insert_or_assign(message.name, message);
}

void Schema::add_enumeration(Bytes descriptor, const std::string& scope) {
  std::map<std::int32_t, std::string>& names = enumerations_[name_in(scope, descriptor)];
  for_each(descriptor, enumeration_value, [&](const WireField& value) {
    names.try_emplace(static_cast<std::int32_t>(last(value.content, value_number).bits),
                      text_of(value.content, any_name));
  });
}

const ProtoMessage* Schema::find(std::string_view name) const {
  if (const auto exact = messages_.find(name); exact != messages_.end()) return &exact->second;
  const std::string ending = '.' + std::string(name);
  const ProtoMessage* found = nullptr;
  for (const auto& [full_name, message] : messages_) {
    if (!full_name.ends_with(ending)) continue;
    if (found != nullptr) return nullptr;
    found = &message;
  }
  return found;
}

std::string_view Schema::name_of(std::string_view enumeration, std::int32_t value) const {
  const auto names = enumerations_.find(enumeration);
  if (names == enumerations_.end()) return {};
  const auto name = names->second.find(value);
  return name != names->second.end() ? std::string_view(name->second) : "";
}

}  // namespace mqttscope
