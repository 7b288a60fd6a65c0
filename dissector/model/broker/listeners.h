// The addresses and ports that clients connect to, and which of them belong to one broker.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/container/node_hash_map.h>

#include <deque>

#include "dissector/base/totals.h"
#include "dissector/model/broker/settings.h"

namespace mqttscope {

/// TCP shows a lost segment with its next acknowledgement, which comes within this time.
constexpr Nanos longest_until_a_gap_shows = 2 * second;

enum class Relation : std::uint8_t { same_broker, undecided, different_brokers };

/// The last moment at which a broker may have received something that the capture does not show.
struct UnseenTraffic {
  std::uint64_t frame = 0;  ///< 0 if there was none. UINT64_MAX while it goes on.
  Uncertainty reason = Uncertainty::capture_gap;

  bool since(std::uint64_t first_frame) const { return frame != 0 && frame >= first_frame; }
};

/// The connections to one host or one stated broker that could not be decrypted.
struct EncryptedConnections {
  std::uint64_t open = 0;
  std::uint64_t last_frame = 0;
};

struct Listener {
  Endpoint endpoint;
  Address host;              ///< Its address, but the same for both loopback addresses.
  std::uint32_t number = 0;  ///< In the order of appearance.
  std::uint32_t broker = 0;  ///< The lowest number among the listeners that are known to be one broker with it.
  /// Only listeners of one group are compared with each other. A capture with many brokers has several groups.
  std::uint32_t group = 0;
  const std::vector<Listener*>* group_members = nullptr;
  std::optional<std::size_t> stated_broker;
  bool is_confirmed = false;           ///< Some connection has shown that it is the server.
  bool has_bridge = false;             ///< Another broker has connected to it as a bridge.
  bool has_unseen_publishers = false;  ///< It has delivered a message that nobody in the capture published.
  bool is_proxy = false;
  bool proxy_disproved = false;
  std::uint32_t relayed_connections = 0;
  UnseenTraffic unseen;  ///< On its own connections.
  std::array<const EncryptedConnections*, 2> encrypted{};
};

class Listeners {
 public:
  /// What the traffic can show about two listeners.
  enum class Evidence : std::uint8_t {
    message_crossed,
    message_did_not_cross,
    session_moved,  ///< It was resumed or taken over on the other listener.
    session_did_not_move,
    client_id_used_twice,  ///< Both connections were served at the same time.
  };

  explicit Listeners(std::vector<StatedBroker> stated) : stated_(std::move(stated)) {}

  Listener& at(const Endpoint& server);
  Listener* find(const Endpoint& server);

  Relation relation(const Listener& one, const Listener& other) const {
    return one.broker == other.broker ? Relation::same_broker : relation_of_two_brokers(one, other);
  }
  /// Listeners on different hosts are taken for different brokers until something links them.
  bool may_well_be_one(const Listener& one, const Listener& other) const;
  /// `from` is where the message was published, or where the session was. `topic` is a hash.
  void add_evidence(const Listener& from, const Listener& to, Evidence evidence, Nanos now, std::uint64_t topic = 0);
  /// Whether at least half of the topic's messages were seen to travel this way, with no bridge in sight.
  bool forwards(const Listener& from, const Listener& to, std::uint64_t topic) const;
  /// A message counts as unchecked only if the two may well be one broker in the end. A session always counts.
  void count_undecided(const Listener& one, const Listener& other, Check check);
  void set_proxy(Listener& listener, bool is_proxy);

  void note_unseen(Listener& listener, std::uint64_t frame, Uncertainty reason, Nanos now);
  void note_encrypted(const Endpoint& server, bool opens, std::uint64_t frame);
  /// At the listener, or at any other that may well be the same broker.
  UnseenTraffic unseen_at(const Listener& listener) const;

  /// At the end of the capture: tells the brokers, and counts what stayed undecided.
  void conclude(RowTotals& totals) const;

 private:
  struct PairEvidence {
    std::uint64_t sessions_for_same = 0;  ///< These two are weights.
    std::uint64_t sessions_for_different = 0;
    std::uint64_t crossed = 0;
    std::uint64_t missed = 0;            ///< On topics that had never crossed.
    std::uint64_t recent_crossings = 0;  ///< A gap that shows soon after them takes them back.
    Nanos first_recent_crossing = 0;
    Relation relation = Relation::undecided;
    std::array<std::uint64_t, all_checks.size()> undecided{};
  };
  struct TopicCrossings {
    std::uint64_t crossed = 0;
    std::uint64_t missed = 0;
  };
  using PairKey = std::pair<std::uint32_t, std::uint32_t>;
  static PairKey key_of(std::uint32_t one, std::uint32_t other) { return {std::min(one, other), std::max(one, other)}; }

  std::optional<std::size_t> stated_broker_of(const Endpoint& server) const;
  std::uint32_t group_for(const Listener& listener);
  Relation relation_of_two_brokers(const Listener& one, const Listener& other) const;
  void weigh(PairEvidence& pair, const Listener& one, const Listener& other);
  void number_brokers(std::uint32_t group);

  std::vector<StatedBroker> stated_;
  std::deque<Listener> listeners_;
  std::deque<std::vector<Listener*>> groups_;
  absl::flat_hash_map<Endpoint, Listener*> by_endpoint_;
  absl::flat_hash_map<Endpoint, std::uint32_t> groups_by_host_;
  absl::flat_hash_map<PairKey, PairEvidence> evidence_;  ///< By the numbers of two listeners.
  absl::flat_hash_set<PairKey> different_brokers_;
  absl::flat_hash_map<std::uint64_t, TopicCrossings> crossed_topics_;  ///< By the topic and its way.
  absl::node_hash_map<Endpoint, EncryptedConnections> encrypted_by_host_;
  std::vector<EncryptedConnections> encrypted_by_stated_broker_ = std::vector<EncryptedConnections>(stated_.size());
};

}  // namespace mqttscope
