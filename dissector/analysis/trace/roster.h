// Who was connected to which broker, and subscribed to what, at each moment of a capture.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <deque>

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

class Roster {
 public:
  static constexpr std::uint32_t none = UINT32_MAX;

  /// One filter of one SUBSCRIBE, for as long as it stood.
  struct Entry {
    Subscription request() const { return {filter, options}; }
    /// The filter without its share.
    std::string_view pattern() const { return std::string_view(filter).substr(pattern_start); }
    bool shared() const { return pattern_start != 0; }
    bool refused() const { return code >= 0x80; }
    int qos() const { return answered ? code & 3 : request().qos(); }
    bool stands_at(std::uint64_t row) const { return !refused() && asked.row < row && (!ended || row < ended.row); }

    std::string filter;
    std::uint32_t pattern_start = 0;
    std::uint32_t visit = 0;  ///< That asked.
    std::uint8_t options = 0;
    std::uint8_t code = 0;
    bool lost = false;  ///< It ended with its session, and the client has not subscribed to anything since.
    RowLink asked;
    RowLink answered;
    RowLink ended;
  };

  /// One connection.
  struct Visit {
    std::uint32_t client = none;
    std::uint32_t broker = 0;
    std::uint32_t previous = none;
    std::uint32_t max_packet_size = UINT32_MAX;
    bool limits_window = false;  ///< It set a Receive Maximum.
    bool clean = false;
    bool lasting = true;  ///< Its session outlives it.
    bool bridge = false;
    bool subscribed = false;
    bool fresh = false;           ///< It began with no session, so all its subscriptions are known.
    bool will_discarded = false;  ///< By a normal DISCONNECT.
    RowLink first;
    RowLink connack;  ///< If that accepts.
    RowLink refusal;  ///< If it does not.
    RowLink end;
    RowLink last_gap;
  };

  /// A client id at one broker, or a connection without an id.
  struct Client {
    std::uint32_t visit = none;  ///< The latest.
    std::uint64_t doubted = 0;   ///< Its subscriptions may have changed unseen up to this row.
    absl::flat_hash_map<std::string, std::uint32_t> standing;
    std::vector<std::uint32_t> lost;
  };

  static constexpr TypeSet interests =
      set_of(PacketType::reserved, PacketType::connect, PacketType::connack, PacketType::subscribe, PacketType::suback,
             PacketType::unsubscribe, PacketType::disconnect);

  /// Needs the rows of `interests`. Gives the entries that the row answers, as a range of their numbers.
  std::pair<std::size_t, std::size_t> add(const Row& row);
  Visit& visit_of(const Row& row) {
    const std::uint32_t ordinal = row.connection->ordinal;
    return ordinal < visits.size() && visits[ordinal].client != none ? visits[ordinal] : open(row);
  }
  const Client& client_of(const Entry& entry) const { return clients[visits[entry.visit].client]; }

  std::deque<Entry> entries;  ///< In the order asked, up to a limit.
  std::vector<Visit> visits;  ///< By ordinal.
  std::deque<Client> clients;
  std::uint64_t revision = 1;  ///< Changes whenever the live subscribers of a topic could.

 private:
  Visit& open(const Row& row);
  void admit(const Row& row, Visit& visit);
  void subscribe(const Row& row, Visit& visit);
  void end_entry(Client& client, std::string_view filter, const RowLink& link);
  std::pair<std::size_t, std::size_t> answer(const Row& row);

  absl::flat_hash_map<std::tuple<std::uint64_t, std::uint64_t, std::uint16_t>, std::uint32_t> brokers_;
  absl::flat_hash_map<std::pair<std::uint32_t, std::string>, std::uint32_t> names_;
  std::uint64_t last_stranger_ = 0;  ///< The last row of a connection whose client is not known.
  std::size_t filter_bytes_ = 0;
};

}  // namespace mqttscope
