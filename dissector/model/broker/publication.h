// A message that a broker was given, and the store that keeps it for as long as anything refers to it.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "capture/counted.h"
#include "dissector/base/row.h"
#include "dissector/model/broker/level_tree.h"
#include "dissector/model/broker/listeners.h"
#include "dissector/model/connection/message_key.h"

namespace mqttscope {

class Publications;
struct Properties;
struct Topic;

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

struct Will {
  enum class State : std::uint8_t { registered, discarded, delayed, cancelled, published };

  State state = State::registered;
  std::uint32_t asked_delay = 0;  ///< In seconds.
  std::uint32_t delay = 0;        ///< The same, unless the session ends earlier.
  RowLink connection_end;
  bool closed_by_server = false;  ///< That can be a takeover, after which servers differ on the will.
};

/// It holds hashes in place of the payload and the properties.
struct Publication {
  static constexpr std::uint32_t never_expires = UINT32_MAX;

  Publication() = default;
  Publication(const Publication&) = delete;
  Publication& operator=(const Publication&) = delete;
  ~Publication();

  std::uint32_t references = 0;
  std::uint32_t connection = 0;  ///< The ordinal of the publisher's connection.
  std::uint64_t content = 0;     ///< A hash of the topic and the payload.
  Topic* topic = nullptr;
  const Listener* listener = nullptr;
  RowLink origin;     ///< Its PUBLISH, or the CONNECT of a will.
  RowLink published;  ///< The same, but for a will it is the moment when the will is due. The time is the model's.
  std::uint64_t accepted_row = 0;  ///< Of the broker's PUBACK or PUBCOMP.
  Nanos accepted_time = 0;
  std::uint64_t publisher = 0;  ///< A hash of the client id.
  std::unique_ptr<Will> will;   ///< Null unless it is one.
  std::uint32_t size = 0;       ///< Of the topic, the properties and the payload.
  std::uint32_t expiry = never_expires;
  /// Hashes of the share that it last went through, and of the member that got it.
  std::uint32_t share = 0;
  std::uint32_t share_member = 0;
  PropertyDigest properties;
  std::uint8_t qos = 0;
  bool retain : 1 = false;
  bool empty : 1 = false;
  bool cut : 1 = false;              ///< The capture lacks a part of it, or of what is needed to rely on it.
  bool version_guessed : 1 = false;  ///< With the wrong version, properties pass for payload.
  bool refused : 1 = false;          ///< The broker answered with a failure code.
  bool abandoned : 1 = false;        ///< Its exchange was broken off, so the broker may or may not have it.
  bool optional : 1 = false;         ///< The broker has a reason not to pass it on, such as a fault in the packet.
  bool mirrored : 1 = false;         ///< It was seen at another listener too, as happens on both sides of a proxy.
  bool delivered : 1 = false;        ///< To anyone.
  bool share_is_final : 1 = false;   ///< It must not go to another member of that share.
  bool share_refused : 1 = false;

  /// `time` is the model's.
  bool has_expired(Nanos time) const { return expiry != never_expires && time > published.time + expiry * second; }
  bool accepted() const { return accepted_row != 0; }
  /// Whether the broker surely had it before the other row, whose time is the model's too.
  bool settled_before(const RowLink& other) const {
    // A server may hold a message of QoS 2 until its PUBREL, however long that takes.
    const bool had_time = qos < 2 && other.time - published.time >= second;
    return published.row < other.row && ((accepted() && accepted_row < other.row) || had_time);
  }
};
using PublicationRef = Counted<Publication>;

/// The last message with RETAIN that came in through one listener. An empty one has erased the message before it.
struct RetainedMessage {
  PublicationRef current;
  PublicationRef replaced;  ///< Kept so that a stale delivery is recognised, however old it is.
  bool raced = false;       ///< The broker may have stored the two in the other order.
};

/// It exists for as long as one of its publications does.
struct Topic {
  Publications* store = nullptr;
  std::uint64_t key = 0;
  std::string name;
  std::uint32_t references = 0;
  LevelTree::Node retained_node = 0;
  std::vector<RetainedMessage> retained;
  /// The filters that matched it at this revision of their tree.
  std::vector<LevelTree::Node> filters;
  std::uint64_t filters_revision = 0;
};

/// Identifies the messages whose order a broker must keep.
inline std::uint64_t order_key(const Publication& publication) {
  return combine_hashes(publication.topic->key, std::uint64_t{publication.connection} << 2 | publication.qos);
}

/// The stored publications that have one topic and one payload. A delivery could pass on any of them.
struct EqualPublications {
  Publication* newest = nullptr;  ///< Null if it is no longer stored.
  std::uint64_t first_row = 0;
  std::uint64_t first_frame = 0;
  std::uint32_t stored = 0;
  std::uint32_t attributes = 0;  ///< A hash of the publisher, QoS, RETAIN and properties.
  bool several = false;
  bool differ = false;  ///< In their attributes.
};

class Publications {
 public:
  Publications(const Listeners& listeners, MemoryBudget& budget) : listeners_(listeners), budget_(budget) {}
  Publications(const Publications&) = delete;
  Publications& operator=(const Publications&) = delete;
  ~Publications();

  Topic* find_topic(const Listener& listener, const MessageKey& key);
  /// The caller fills in what a broker passes on, and then calls `store`.
  PublicationRef create(const Listener& listener, const MessageKey& key, std::string_view topic);
  void store(const PublicationRef& publication);
  /// Keeps it for a while after nothing is owed, so that a delivery which was not owed is still recognised.
  void keep_as_recent(const PublicationRef& publication);

  /// Those that came in through this very listener. Null if none is stored.
  const EqualPublications* equal_at(const Listener& listener, std::uint64_t content) const;
  /// Those that the listener's broker has, or may have.
  EqualPublications equal_at_broker(const Listener& listener, std::uint64_t content) const;

  /// Gives the message that it replaces, if any.
  [[gnu::noinline]] PublicationRef retain(const PublicationRef& publication);
  /// The broker may have stored the message only now, in place of those that came since.
  static void note_late_acceptance(const Publication& accepted);
  /// The broker refused the message, so the one before it is still retained.
  void withdraw_retained(const Publication& refused);
  /// The newest that the listener's broker may have or, with `surely`, is known to have. Null if there is none.
  const RetainedMessage* retained_at(const Listener& listener, const Topic& topic, bool surely = false) const;
  /// Lasts until the next call.
  const std::vector<Topic*>& retained_topics_matching(const Listener& listener, std::string_view filter);

 private:
  friend struct Publication;
  [[gnu::noinline]] void release(Publication& publication);

  const Listeners& listeners_;
  MemoryBudget& budget_;
  absl::flat_hash_map<std::uint64_t, std::unique_ptr<Topic>> topics_;
  absl::flat_hash_map<std::uint64_t, EqualPublications> equal_;
  LevelTree retained_tree_{budget_};
  std::vector<Topic*> retained_topics_;  ///< By node.
  std::vector<PublicationRef> recent_;
  std::size_t next_recent_ = 0;
  std::vector<LevelTree::Node> found_nodes_;
  std::vector<Topic*> found_topics_;
};

}  // namespace mqttscope
