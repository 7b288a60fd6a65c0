// The recent publications of a capture, so that a delivery can be held against the message that it passes on.
#pragma once

#include <vector>

#include "dissector/base/hash.h"
#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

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
  /// Hashes of the share that it last went through, and of the member that got it. `share_closed` makes them final.
  std::uint32_t share = 0;
  std::uint32_t share_member = 0;
  PropertyDigest properties;
  std::uint8_t qos = 0;
  std::uint8_t receivers = 0;  ///< The sessions that it was seen to reach, up to 255.
  WillState will = WillState::no_will;
  bool retain : 1 = false;
  bool empty : 1 = false;
  bool ambiguous : 1 = false;  ///< Published more than once, so a delivery may pass on any of them.
  bool delivered : 1 = false;
  bool shared : 1 = false;  ///< A receiver may have had it through a share, and so not be among the subscribers.
  bool share_refused : 1 = false;
  bool share_closed : 1 = false;

  /// Whether the server surely had it before the other row.
  bool settled_before(const RowLink& other) const {
    return link.row < other.row &&
           ((accepted_row != 0 && accepted_row < other.row) || other.time - link.time >= second);
  }
};

/// The latest few thousand, so that memory does not grow with the capture. They lie in a ring, which is kind to the
/// processor's cache: a message is mostly looked for just after it was added.
class MessageTable {
 public:
  Message* find(std::uint64_t key) {
    for (const Slot& slot : bucket_of(key)) {
      if (slot.tag == tag_of(key) && ring_[slot.index].key.message == key) return &ring_[slot.index];
    }
    return nullptr;
  }
  /// A blank entry for the key, marked as ambiguous if it was known or may have been forgotten.
  Message& add(const MessageKey& key, std::size_t payload_size);

 private:
  static constexpr std::size_t capacity = 4096;
  struct Slot {
    std::uint16_t tag = 0;
    std::uint16_t index = 0;
  };
  using Bucket = std::array<Slot, 4>;  ///< The newest first.

  static std::uint16_t tag_of(std::uint64_t key) { return static_cast<std::uint16_t>(key >> 48 | 1); }
  Bucket& bucket_of(std::uint64_t key) { return buckets_[key % capacity]; }

  std::vector<Bucket> buckets_ = std::vector<Bucket>(capacity);
  std::vector<Message> ring_;
  std::size_t added_ = 0;
};

}  // namespace mqttscope
