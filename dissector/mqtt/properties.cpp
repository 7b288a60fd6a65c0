#include "dissector/mqtt/properties.h"

#include <array>

#include "dissector/mqtt/decode_properties.h"

namespace mqttscope {
namespace {
/// With the words that the list uses.
namespace listed {

constexpr std::uint32_t any = UINT32_MAX;

constexpr TypeSet connect = set_of(PacketType::connect);
constexpr TypeSet connack = set_of(PacketType::connack);
constexpr TypeSet publish = set_of(PacketType::publish);
constexpr TypeSet subscribe = set_of(PacketType::subscribe);
constexpr TypeSet disconnect = set_of(PacketType::disconnect);
constexpr TypeSet auth = set_of(PacketType::auth);
constexpr TypeSet will = will_place;
constexpr TypeSet message = publish | will;
constexpr TypeSet handshake = connect | connack;
constexpr TypeSet with_reason =
    connack | publish_acks | set_of(PacketType::suback, PacketType::unsuback) | disconnect | auth;
constexpr TypeSet everywhere = with_reason | message | connect | subscribe | set_of(PacketType::unsubscribe);

constexpr std::array table{
#define PROPERTY(name, id, field_name, title, type, places, least, greatest, meaning) \
  PropertyInfo{PropertyId::name, title, PropertyType::type, places, least, greatest, Field::name},
#include "dissector/base/fields/property_list.inc"
#undef PROPERTY
};

}  // namespace listed
using listed::table;

constexpr auto by_id = [] {
  std::array<const PropertyInfo*, 64> index{};
  for (const PropertyInfo& info : table) index[static_cast<std::size_t>(info.id)] = &info;
  return index;
}();

}  // namespace

const PropertyInfo* find_property(std::uint32_t id) { return id < by_id.size() ? by_id[id] : nullptr; }
const PropertyInfo& info_of(PropertyId id) { return *by_id[static_cast<std::size_t>(id)]; }
std::span<const PropertyInfo> all_properties() { return table; }

Property Properties::first_of(Bytes decoded) {
  NoSink sink;
  Flaws flaws;
  FieldReader in(decoded, decoded.size(), sink, flaws);
  return decode_property(in);
}

std::optional<Property> Properties::search(PropertyId id) const {
  for (Bytes rest = block; !rest.empty();) {
    const Property property = first_of(rest);
    if (property.info->id == id) return property;
    rest = rest.subspan(property.bytes.size());
  }
  return std::nullopt;
}

}  // namespace mqttscope
