// A decoded MQTT packet: typed views into its bytes. A view that was never read has a null data pointer.
#pragma once

#include <variant>

#include "dissector/mqtt/properties.h"

namespace mqttscope {

/// Why decoding stopped early. The fields before it are kept.
struct Failure {
  enum class Kind : std::uint8_t {
    none,
    cut,               ///< The rest was not captured. The only kind that is not the sender's fault.
    missing,           ///< The packet or property block ends where the field should start.
    overrun,           ///< The field, or the length that it declares, runs past that end.
    surplus,           ///< Bytes follow the last field.
    varint_too_long,   ///< More than four bytes.
    unknown_property,  ///< So its size is not known.
    reserved_type,
  };

  Kind kind = Kind::none;
  Field field = Field::mqtt;
  bool in_properties = false;
  std::uint32_t offset = 0;
  std::uint32_t length = 0;
  std::uint32_t wanted = 0;  ///< For `overrun`: the bytes needed, and those that were left.
  std::uint32_t left = 0;
};

struct Flaws {
  Failure failure;
  /// The first variable byte integer that is longer than it need be.
  Bytes padded_varint;
  Field padded_field = Field::mqtt;
};

namespace connect_flag {
constexpr std::uint8_t reserved = 0x01;
constexpr std::uint8_t clean = 0x02;
constexpr std::uint8_t will = 0x04;
constexpr std::uint8_t will_retain = 0x20;
constexpr std::uint8_t password = 0x40;
constexpr std::uint8_t username = 0x80;
}  // namespace connect_flag

struct Connect {
  std::string_view protocol_name;
  std::uint8_t level = 0;  ///< Without the bridge bit.
  bool bridge = false;
  bool has_flags = false;
  std::uint8_t flags = 0;
  std::uint16_t keep_alive = 0;
  std::string_view client_id;
  Properties will_properties;
  std::string_view will_topic;
  Bytes will_payload;
  std::string_view username;
  Bytes password;

  bool has(std::uint8_t flag) const { return (flags & flag) != 0; }
  int will_qos() const { return flags >> 3 & 3; }
  bool level_is_known() const { return level >= 3 && level <= 5; }
};

struct Connack {
  std::uint8_t flags = 0;
  bool session_present = false;
};

struct Publish {
  std::string_view topic;
  Bytes payload;  ///< As much as was captured.
  std::uint32_t payload_size = 0;
};

struct Subscription {
  std::string_view filter;
  std::uint8_t options = 0;

  int qos() const { return options & 3; }
  bool no_local() const { return (options & 0x04) != 0; }
  bool retain_as_published() const { return (options & 0x08) != 0; }
  int retain_handling() const { return options >> 4 & 3; }
};

/// The payload of SUBSCRIBE or UNSUBSCRIBE.
struct FilterList {
  Bytes entries;  ///< Those that were decoded whole.
  bool with_options = false;
  std::uint32_t count = 0;

  template <typename Visitor>
  void for_each(Visitor visit) const {
    for (Bytes rest = entries; !rest.empty();) {
      const HeaderView entry(rest);
      const std::size_t length = entry.u16(0);
      visit(Subscription{as_text(entry.bytes(2, length)), with_options ? entry.u8(2 + length) : std::uint8_t{0}});
      rest = after(rest, length + (with_options ? 3 : 2));
    }
  }
};

struct Packet {
  Bytes bytes;             ///< As much as was captured.
  std::uint32_t size = 0;  ///< As declared, with the fixed header.
  std::uint8_t header_size = 0;
  std::uint8_t flags = 0;
  PacketType type = PacketType::reserved;
  Version version = Version::v311;  ///< A CONNECT's own, or else the one that it was decoded as.
  std::optional<std::uint16_t> packet_id;
  /// One code, or one for each filter. The short forms of 5.0 leave it out, which means 0.
  Bytes codes;
  /// The version whose table the codes come from: a 3.x server refuses a 5.0 client in its own form.
  Version code_version = Version::v311;
  Properties properties;
  std::variant<std::monostate, Connect, Connack, Publish, FilterList> body;
  Flaws flaws;

  int qos() const { return flags >> 1 & 3; }
  bool dup() const { return (flags & 0x08) != 0; }
  bool retain() const { return (flags & 0x01) != 0; }
  std::uint8_t code() const { return codes.empty() ? 0 : codes[0]; }

  const Connect* connect() const { return std::get_if<Connect>(&body); }
  const Connack* connack() const { return std::get_if<Connack>(&body); }
  const Publish* publish() const { return std::get_if<Publish>(&body); }
  const FilterList* filters() const { return std::get_if<FilterList>(&body); }

  bool whole() const { return flaws.failure.kind == Failure::Kind::none; }
  bool cut() const { return flaws.failure.kind == Failure::Kind::cut; }
  bool malformed() const { return !whole() && !cut(); }

  /// Where a view of this packet starts.
  std::uint32_t offset_of(const void* view) const {
    return static_cast<std::uint32_t>(static_cast<const std::uint8_t*>(view) - bytes.data());
  }
};

inline bool was_read(std::string_view view) { return view.data() != nullptr; }
inline bool was_read(Bytes view) { return view.data() != nullptr; }

}  // namespace mqttscope
