// The properties of MQTT 5.0: their table, and a block of them inside a packet.
#pragma once

#include <optional>
#include <span>

#include "capture/bytes.h"
#include "dissector/base/fields/field.h"
#include "dissector/base/protocol.h"

namespace mqttscope {

enum class PropertyId : std::uint8_t {
#define PROPERTY(name, id, ...) name = (id),
#include "dissector/base/fields/property_list.inc"
#undef PROPERTY
};

/// The will's own property block, as a place beside the packet types.
constexpr TypeSet will_place = TypeSet{1} << 16;

struct PropertyInfo {
  PropertyId id;
  std::string_view title;
  PropertyType type;
  TypeSet places;
  std::uint32_t least;
  std::uint32_t greatest;
  Field field;
};

/// Null if no property has the id.
const PropertyInfo* find_property(std::uint32_t id);
const PropertyInfo& info_of(PropertyId id);
std::span<const PropertyInfo> all_properties();

struct Property {
  const PropertyInfo* info = nullptr;
  Bytes bytes;  ///< With the id.
  std::uint32_t number = 0;
  std::string_view key;  ///< Of a User Property.
  std::string_view text;
};

struct Properties {
  Bytes block;  ///< The properties that were decoded whole.
  std::uint64_t present = 0;

  static constexpr std::uint64_t bit_of(PropertyId id) { return std::uint64_t{1} << static_cast<unsigned>(id); }
  bool has(PropertyId id) const { return (present & bit_of(id)) != 0; }
  /// The first with this id.
  std::optional<Property> find(PropertyId id) const { return has(id) ? search(id) : std::nullopt; }
  std::uint32_t number_or(PropertyId id, std::uint32_t absent) const {
    const std::optional<Property> found = find(id);
    return found ? found->number : absent;
  }

  template <typename Visitor>
  void for_each(Visitor visit) const {
    for (Bytes rest = block; !rest.empty();) {
      const Property property = first_of(rest);
      rest = rest.subspan(property.bytes.size());
      visit(property);
    }
  }

 private:
  static Property first_of(Bytes decoded);
  std::optional<Property> search(PropertyId id) const;
};

}  // namespace mqttscope
