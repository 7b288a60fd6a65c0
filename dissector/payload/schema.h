// The message types of protobuf descriptor sets, as far as decoding needs them.
#pragma once

#include <map>
#include <string>

#include "dissector/payload/wire.h"

namespace mqttscope {

/// With the numbers of descriptor.proto.
enum class ProtoType : std::uint8_t {
  real64 = 1,
  real32,
  int64,
  uint64,
  int32,
  fixed64,
  fixed32,
  boolean,
  string,
  group,
  message,
  bytes,
  uint32,
  enumeration,
  sfixed32,
  sfixed64,
  sint32,
  sint64,
};
WireType wire_type_of(ProtoType type);

struct ProtoField {
  std::string name;
  ProtoType type = ProtoType::bytes;
  bool repeated = false;
  std::string type_name;  ///< Of a message or an enumeration.

  bool accepts(WireType wire) const { return wire == wire_type_of(type) || (repeated && wire == WireType::delimited); }
};

struct ProtoMessage {
  std::string name;  ///< With its package.
  std::map<std::uint32_t, ProtoField> fields;
  bool is_map_entry = false;

  /// Null if there is none with this number that could be sent so.
  const ProtoField* find(const WireField& sent) const;
};

class Schema {
 public:
  /// What `protoc --descriptor_set_out` writes. Throws InputError.
  void add(Bytes descriptor_set);

  const std::map<std::string, ProtoMessage, std::less<>>& messages() const { return messages_; }
  /// The package may be left out where that leaves no doubt.
  const ProtoMessage* find(std::string_view name) const;
  /// Empty if the enumeration has no such value.
  std::string_view name_of(std::string_view enumeration, std::int32_t value) const;

 private:
  void add_message(Bytes descriptor, const std::string& scope, std::size_t depth);
  void add_enumeration(Bytes descriptor, const std::string& scope);

  std::map<std::string, ProtoMessage, std::less<>> messages_;
  std::map<std::string, std::map<std::int32_t, std::string>, std::less<>> enumerations_;
};

}  // namespace mqttscope
