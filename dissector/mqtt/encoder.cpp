#include "dissector/mqtt/encoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/suggest.h"
#include "dissector/base/text/text_file.h"
#include "dissector/mqtt/named_value.h"
#include "dissector/mqtt/packet.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope {
namespace {

struct PropertyName {
  std::string_view name;
  std::string_view long_name;
  PropertyId id;
};

constexpr std::array property_names{
#define PROPERTY(name, id, field_name, ...) PropertyName{#name, field_name, PropertyId::name},
#include "dissector/base/fields/property_list.inc"
#undef PROPERTY
};

const PropertyInfo* property_called(std::string_view name) {
  for (const PropertyName& entry : property_names) {
    if (name == entry.name || name == entry.long_name) return &info_of(entry.id);
  }
  return nullptr;
}

PacketType parse_type(std::string_view word) {
  std::string upper(word);
  for (char& letter : upper) letter = letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
  Suggestion suggestion(upper);
  for (std::uint8_t number = 0; number < 16; ++number) {
    const auto type = static_cast<PacketType>(number);
    if (upper == name_of(type)) return type;
    suggestion.consider(name_of(type));
  }
  throw InputError("there is no packet type " + quote(word) + did_you_mean(suggestion.best()));
}

void put_integer(ByteBuffer& out, std::uint32_t value, int size) {
  while (size-- > 0) out.push_back(static_cast<std::uint8_t>(value >> (8 * size)));
}

void put_counted(ByteBuffer& out, Bytes bytes, std::string_view name) {
  if (bytes.size() > UINT16_MAX) {
    throw InputError(fmt::format("{} has {}; at most 65,535 fit", name, count_of(bytes.size(), "byte")));
  }
  put_integer(out, static_cast<std::uint32_t>(bytes.size()), 2);
  append(out, bytes);
}

void put_length(ByteBuffer& out, std::size_t length) {
  if (length > max_varint) throw InputError("the packet is longer than MQTT can express");
  append_varint(out, static_cast<std::uint32_t>(length));
}

void put_property(ByteBuffer& out, const PropertyInfo& info, const NamedValue& value) {
  out.push_back(static_cast<std::uint8_t>(info.id));
  switch (info.type) {
    case PropertyType::byte: return put_integer(out, value.number(UINT8_MAX), 1);
    case PropertyType::two_bytes: return put_integer(out, value.number(UINT16_MAX), 2);
    case PropertyType::four_bytes: return put_integer(out, value.number(UINT32_MAX), 4);
    case PropertyType::varint: return append_varint(out, value.number(max_varint));
    case PropertyType::text:
    case PropertyType::binary: return put_counted(out, value.bytes(), value.name());
    case PropertyType::pair:
      const auto [key, text] = value.pair();
      put_counted(out, key, value.name());
      put_counted(out, text, value.name());
  }
}

class Encoder {
 public:
  Encoder(std::span<const std::string> words, Version version)
      : type_(parse_type(words.front())), version_(version), flags_(required_flags(type_)) {
    for (const std::string& word : words.subspan(1)) words_.push_back({NamedValue(word)});
  }

  ByteBuffer encode() {
    put_body();
    append(body_, bytes("extra", ""));
    ByteBuffer packet{static_cast<std::uint8_t>(static_cast<std::uint32_t>(type_) << 4 | number("flags", 15, flags_))};
    const NamedValue* length = take("remaining_length");
    if (length != nullptr && length->is_hex()) {
      append(packet, length->bytes());
    } else {
      put_length(packet, length != nullptr ? length->number(max_varint) : body_.size());
    }
    append(packet, body_);
    for (const Word& word : words_) {
      if (!word.taken) reject(word.value.name());
    }
    return packet;
  }

 private:
  struct Word {
    NamedValue value;
    bool taken = false;
  };

  bool v5() const { return version_ == Version::v5; }

  // The names that are asked for are those that the packet has, so they also serve as suggestions.
  std::vector<const NamedValue*> take_all(std::string_view name) {
    known_.push_back(name);
    std::vector<const NamedValue*> values;
    for (Word& word : words_) {
      if (word.value.name() != name) continue;
      word.taken = true;
      values.push_back(&word.value);
    }
    return values;
  }
  const NamedValue* take(std::string_view name) {
    const auto values = take_all(name);
    if (values.size() > 1) throw InputError(fmt::format("{} has room for one {} only", name_of(type_), name));
    return values.empty() ? nullptr : values[0];
  }
  std::uint32_t number(std::string_view name, std::uint32_t greatest, std::uint32_t absent = 0) {
    const NamedValue* value = take(name);
    return value != nullptr ? value->number(greatest) : absent;
  }
  std::uint32_t bit(std::string_view name, std::uint32_t mask, bool absent = false) {
    const NamedValue* value = take(name);
    return (value != nullptr ? value->flag() : absent) ? mask : 0;
  }
  ByteBuffer bytes(std::string_view name, std::string_view absent) {
    const NamedValue* value = take(name);
    return value != nullptr ? value->bytes() : ByteBuffer(absent.begin(), absent.end());
  }

  [[noreturn]] void reject(const std::string& name) const {
    const std::string_view prefix = type_ == PacketType::connect && name.starts_with("will.") ? "will." : "";
    const std::string_view bare = std::string_view(name).substr(prefix.size());
    if (!v5() && property_called(bare) != nullptr) {
      throw InputError(fmt::format("{} is a property, and {} has none", name, name_of(version_)));
    }
    Suggestion suggestion(bare);
    if (prefix.empty()) {
      for (const std::string_view known : known_) suggestion.consider(known);
    }
    if (has_properties_) {
      for (const PropertyName& entry : property_names) {
        suggestion.consider(entry.name);
        suggestion.consider(entry.long_name);
      }
    }
    throw InputError(
        fmt::format("{} has no field {} in {}{}", name_of(type_), quote(name), name_of(version_),
                    did_you_mean(suggestion.best().empty() ? "" : std::string(prefix) += suggestion.best())));
  }

  /// Without the length. Properties keep the order of their words.
  ByteBuffer take_properties(std::string_view prefix = "") {
    ByteBuffer block;
    if (!v5()) return block;
    has_properties_ = true;
    for (Word& word : words_) {
      if (!word.value.name().starts_with(prefix)) continue;
      const std::string_view name = std::string_view(word.value.name()).substr(prefix.size());
      if (const PropertyInfo* info = property_called(name)) {
        put_property(block, *info, word.value);
        word.taken = true;
      } else if (name == "properties") {
        append(block, word.value.bytes());
        word.taken = true;
      }
    }
    return block;
  }
  void put_properties(const ByteBuffer& block) {
    if (!v5()) return;
    put_length(body_, block.size());
    append(body_, block);
  }
  void put_text(std::string_view name, std::string_view absent) { put_counted(body_, bytes(name, absent), name); }
  void put_id() { put_integer(body_, number("id", UINT16_MAX, 1), 2); }

  void put_body() {
    switch (type_) {
      case PacketType::connect: return put_connect();
      case PacketType::connack: return put_connack();
      case PacketType::publish: return put_publish();
      case PacketType::puback:
      case PacketType::pubrec:
      case PacketType::pubrel:
      case PacketType::pubcomp: put_id(); return put_reason();
      case PacketType::subscribe:
      case PacketType::unsubscribe: return put_filters();
      case PacketType::suback:
      case PacketType::unsuback: return put_codes();
      case PacketType::disconnect:
      case PacketType::auth: return put_reason();
      case PacketType::reserved:
      case PacketType::pingreq:
      case PacketType::pingresp: return;
    }
  }

  void put_connect() {
    const ByteBuffer will_properties = take_properties("will.");
    const bool will = take("will_topic") != nullptr;
    if (!will && (take("will_payload") != nullptr || !will_properties.empty())) {
      throw InputError("a will needs a will_topic");
    }
    const bool username = take("username") != nullptr;
    const bool password = take("password") != nullptr;
    std::uint32_t flags = bit("clean", connect_flag::clean, true) | (will ? connect_flag::will : 0U);
    flags |= number("will_qos", 3) << 3 | bit("will_retain", connect_flag::will_retain);
    flags |= (username ? connect_flag::username : 0U) | (password ? connect_flag::password : 0U);

    put_text("protocol_name", version_ == Version::v31 ? "MQIsdp" : "MQTT");
    put_integer(body_, number("level", UINT8_MAX, static_cast<std::uint32_t>(version_)), 1);
    put_integer(body_, number("connect_flags", UINT8_MAX, flags), 1);
    put_integer(body_, number("keep_alive", UINT16_MAX, 60), 2);
    put_properties(take_properties());
    put_text("client_id", "client");
    if (will) {
      put_properties(will_properties);
      put_text("will_topic", "");
      put_text("will_payload", "");
    }
    if (username) put_text("username", "");
    if (password) put_text("password", "");
  }

  void put_connack() {
    const std::uint32_t present = version_ == Version::v31 ? 0 : bit("session_present", 1);
    put_integer(body_, number("connack_flags", UINT8_MAX, present), 1);
    put_integer(body_, number("code", UINT8_MAX), 1);
    put_properties(take_properties());
  }

  void put_publish() {
    const std::uint32_t qos = number("qos", 3);
    flags_ = bit("dup", 8) | qos << 1 | bit("retain", 1);
    const auto is_alias = [](const Word& word) { return word.value.name() == "topic_alias"; };
    put_text("topic", std::any_of(words_.begin(), words_.end(), is_alias) ? "" : "t");
    if (qos > 0) {
      put_id();
    } else if (take("id") != nullptr) {
      throw InputError("at QoS 0, PUBLISH has no id; add qos=1 or qos=2");
    }
    put_properties(take_properties());
    append(body_, bytes("payload", ""));
  }

  /// The shortest form that says it all.
  void put_reason() {
    if (!v5()) return;
    const ByteBuffer properties = take_properties();
    const bool has_code = take("code") != nullptr;
    // AUTH has no form with a code alone.
    const bool full = bit("long", 1) != 0 || !properties.empty() || (has_code && type_ == PacketType::auth);
    if (full || has_code) put_integer(body_, number("code", UINT8_MAX), 1);
    if (full) put_properties(properties);
  }

  void put_filters() {
    put_id();
    put_properties(take_properties());
    const bool with_options = type_ == PacketType::subscribe;
    const std::size_t start = body_.size();
    known_.emplace_back("filter");
    for (Word& word : words_) {
      if (word.value.name() == "filter") {
        put_counted(body_, word.value.bytes(), "filter");
        if (with_options) body_.push_back(0);
        word.taken = true;
      } else if (const auto bits = with_options ? option_bits(word.value) : std::nullopt) {
        if (body_.size() == start) throw InputError(word.value.name() + " must follow the filter that it is for");
        body_.back() |= static_cast<std::uint8_t>(*bits);
        word.taken = true;
      }
    }
  }

  std::optional<std::uint32_t> option_bits(const NamedValue& value) {
    const auto is = [&](std::string_view name) { return known_.emplace_back(name) == value.name(); };
    if (is("qos")) return value.number(3);
    if (is("options")) return value.number(UINT8_MAX);
    if (!v5()) return std::nullopt;
    if (is("no_local")) return value.flag() ? 0x04 : 0;
    if (is("retain_as_published")) return value.flag() ? 0x08 : 0;
    if (is("retain_handling")) return value.number(3) << 4;
    return std::nullopt;
  }

  void put_codes() {
    put_id();
    put_properties(take_properties());
    if (type_ == PacketType::unsuback && !v5()) return;
    const auto codes = take_all("code");
    for (const NamedValue* code : codes) put_integer(body_, code->number(UINT8_MAX), 1);
    if (codes.empty()) body_.push_back(0);
  }

  PacketType type_;
  Version version_;
  std::uint32_t flags_;
  std::vector<Word> words_;
  std::vector<std::string_view> known_;
  bool has_properties_ = false;
  ByteBuffer body_;
};

}  // namespace

ByteBuffer encode(std::span<const std::string> words, Version version) {
  if (words.empty()) throw InputError("name a packet type, such as PUBLISH");
  return Encoder(words, version).encode();
}

ByteBuffer encode(std::string_view line, Version version) { return encode(split_words(line), version); }

}  // namespace mqttscope
