// The recent publications of a capture, so that a delivery can be held against the message that it passes on.
#pragma once

#include <vector>

#include "dissector/row.h"

namespace mqttscope {

std::uint64_t hash_of(Bytes bytes, std::uint64_t seed);
/// Never 0.
inline std::uint32_t short_hash(std::string_view text) {
  return static_cast<std::uint32_t>(hash_of(as_bytes(text), 0)) | 1;
}

/// A message is known by its broker, topic and payload.
struct MessageKey {
  std::uint64_t topic = 0;
  std::uint64_t message = 0;  ///< 0 if the topic or the payload was not seen whole.
};
MessageKey key_of(std::uint64_t broker, std::string_view topic, Bytes payload);

/// The properties that a server must pass on, in few bytes.
struct PropertyDigest {
  std::uint16_t response_topic = 0;
  std::uint16_t correlation_data = 0;
  std::uint16_t content_type = 0;
  std::uint16_t user_properties = 0;
  std::uint16_t user_properties_in_any_order = 0;
  std::uint8_t user_property_count = 0;
  std::uint8_t payload_format = 0;

  PropertyDigest() = default;
  explicit PropertyDigest(const Properties& properties);
};

enum class WillState : std::uint8_t { no_will, armed, discarded, cancelled_by_reconnect, delayed, due };

struct Message {
  static constexpr std::uint32_t never_expires = UINT32_MAX;

  MessageKey key;
  RowLink link;  ///< Of its PUBLISH; for a will, of its CONNECT and then of the close.
  std::uint64_t accepted_row = 0;
  std::uint32_t publisher = 0;  ///< A hash of the client id.
  std::uint32_t size = 0;
  std::uint32_t expiry = never_expires;
  std::uint32_t will_delay = 0;
  /// Once a member of a share has refused it or been sent it at QoS 2: hashes of the share and of that member.
  std::uint32_t share = 0;
  std::uint32_t share_member = 0;
  PropertyDigest properties;
  std::uint8_t qos = 0;
  WillState will = WillState::no_will;
  bool retain : 1 = false;
  bool empty : 1 = false;
  bool ambiguous : 1 = false;  ///< Published more than once, so a delivery may pass on any of them.
  bool delivered : 1 = false;
  bool share_refused : 1 = false;
  bool share_closed : 1 = false;

  /// Whether the server surely had it before the other row.
  bool settled_before(const RowLink& other) const {
    return link.row < other.row &&
           ((accepted_row != 0 && accepted_row < other.row) || other.time - link.time >= second);
  }
};

/// A cache: a newer message takes the place of any older one, so memory does not grow with the capture.
class MessageTable {
 public:
  Message* find(std::uint64_t key) {
    Message& slot = slots_[key & (slots_.size() - 1)];
    return slot.key.message == key && key != 0 ? &slot : nullptr;
  }
  /// A blank entry for the key, marked as ambiguous if it was known.
  Message& add(const MessageKey& key);

 private:
  std::vector<Message> slots_ = std::vector<Message>(256);
  std::size_t added_ = 0;
};

}  // namespace mqttscope
