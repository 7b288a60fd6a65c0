#include "dissector/analysis/statistics/broker_latency.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <deque>

#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

/// Messages and readers' places together. Past it, the older half is forgotten.
constexpr std::size_t most_remembered = 200'000;
// Deliveries under further filters still pair, as if those were as old as the connection.
constexpr std::size_t most_plain_filters = 100'000;
constexpr std::size_t most_other_filters = 256;

/// A message that is overtaken by one this much younger was most likely never sent to that reader.
constexpr Nanos most_overtaking = 50 * millisecond;

using Key = std::uint64_t;
/// Counts the messages that have reached any broker, and so orders events whatever the clock does.
using Serial = std::uint64_t;

Key mix(Key key, std::uint64_t more) {
  key = (key ^ key >> 32) * 0x9e3779b97f4a7c15 + more;
  return (key ^ key >> 29) * 0xbf58476d1ce4e5b9;
}
Key mix(Key key, std::string_view text) { return mix(key, std::hash<std::string_view>()(text)); }

/// Without the port, as one broker may listen on several.
Key broker_of(const Row& row) {
  const Address& address = row.connection->endpoint(Side::server).address;
  return mix(mix(1, address.high()), address.low());
}

Key message_of(const Row& row) {
  const Publish& publish = *row.packet->publish();
  return mix(mix(mix(broker_of(row), row.topic), as_text(publish.payload)), publish.payload_size);
}

struct Arrival {
  Serial serial = 0;
  Nanos time = 0;
  Key publisher = 0;
  bool queueable = false;
  bool selected = false;
};

struct Interest {
  Serial since = 0;
  Key group = 0;  ///< Of a shared subscription, whose members take turns at one queue.
  bool no_local = false;
  bool keeps_retain = false;

  void renew(const Subscription& entry) {
    no_local = entry.no_local();
    keeps_retain = entry.retain_as_published();
  }
};

struct Pattern {
  std::string filter;
  Interest interest;
};

struct Reader {
  Key key = 0;
  Serial connected = 0;
  Serial last_gap = 0;
  std::array<Nanos, 4> newest{};  ///< When the latest message that it has had arrived, by the QoS of the delivery.
  absl::flat_hash_map<Key, Interest> plain;
  std::vector<Pattern> patterns;

  void change(const Subscription& entry, bool subscribes, Serial now, Key broker);
  /// The oldest that matches.
  Interest interest_in(std::string_view topic) const;
};

void Reader::change(const Subscription& entry, bool subscribes, Serial now, Key broker) {
  const std::optional<SharedFilter> shared = parse_shared(entry.filter);
  const Interest interest{now, shared ? mix(broker, entry.filter) : 0, entry.no_local(), entry.retain_as_published()};
  if (!shared && !find_wildcard(entry.filter)) {
    if (!subscribes) plain.erase(mix(0, entry.filter));
    if (subscribes && plain.size() < most_plain_filters)
      plain.try_emplace(mix(0, entry.filter), interest).first->second.renew(entry);
    return;
  }
  const std::string_view filter = shared ? shared->filter.value_or("") : entry.filter;
  const auto known = std::find_if(patterns.begin(), patterns.end(), [&](const Pattern& pattern) {
    return pattern.filter == filter && pattern.interest.group == interest.group;
  });
  if (known != patterns.end()) {
    known->interest.renew(entry);
    if (!subscribes) patterns.erase(known);
  } else if (subscribes && patterns.size() < most_other_filters) {
    patterns.push_back({std::string(filter), interest});
  }
}

Interest Reader::interest_in(std::string_view topic) const {
  const auto exact = plain.empty() ? plain.end() : plain.find(mix(0, topic));
  for (const Pattern& pattern : patterns) {
    if (exact != plain.end() && exact->second.since <= pattern.interest.since) break;
    if (topic_matches(pattern.filter, topic)) return pattern.interest;
  }
  return exact != plain.end() ? exact->second : Interest{connected};
}

}  // namespace

class BrokerLatencyMeter::Pairing {
 public:
  BrokerLatency latency;

  void add(const Row& row, bool selected) {
    if (row.kind == RowKind::lost || row.kind == RowKind::skipped) {
      // A delivery that went unseen would leave all later ones paired with the message before theirs.
      if (row.sender == Side::server) reader_of(row).last_gap = now_;
    }
    if (row.packet == nullptr) return;
    const Packet& packet = *row.packet;
    if (packet.publish() != nullptr) {
      row.sender == Side::client ? arrive(row, selected) : deliver(row, selected);
      while (arrival_count_ + places_.size() > most_remembered) forget();
    } else if (packet.connack() != nullptr && packet.code() == 0) {
      accept(row);
    } else if (packet.filters() != nullptr) {
      Reader& reader = reader_of(row);
      packet.filters()->for_each([&](const Subscription& entry) {
        reader.change(entry, packet.type == PacketType::subscribe, now_, broker_of(row));
      });
    }
  }

 private:
  Reader& reader_of(const Row& row) {
    const std::uint32_t ordinal = row.connection->ordinal;
    if (ordinal >= readers_.size()) readers_.resize(ordinal + std::size_t{1});
    Reader& reader = readers_[ordinal];
    if (reader.key == 0) {
      reader.key = mix(1, ordinal);
      reader.connected = now_;
    }
    return reader;
  }

  void accept(const Row& row) {
    Reader& reader = reader_of(row);
    const std::optional<std::string>& id = row.connection->client_id;
    if (!id || id->empty()) return;
    const std::uint32_t ordinal = row.connection->ordinal;
    std::uint32_t& latest = sessions_.try_emplace(mix(broker_of(row), *id), ordinal).first->second;
    if (latest == ordinal) return;
    Reader before = std::exchange(readers_[std::exchange(latest, ordinal)], Reader());
    if (!row.packet->connack()->session_present) return;
    before.connected = now_;
    reader = std::move(before);
  }

  void arrive(const Row& row, bool selected) {
    if (row.topic.empty()) return;
    std::vector<Arrival>& same = arrivals_[message_of(row)];
    const Key publisher = reader_of(row).key;
    if (row.packet->dup() && !same.empty()) return;
    same.push_back({++now_, row.frame->time, publisher, row.packet->qos() > 0, selected});
    ++arrival_count_;
  }

  void deliver(const Row& row, bool selected) {
    Reader& reader = reader_of(row);
    const Interest interest = reader.interest_in(row.topic);
    const bool retained = row.packet->retain();
    const Arrival* arrival = retained && !interest.keeps_retain ? nullptr : take(row, reader, interest);
    if (!selected && (arrival == nullptr || !arrival->selected)) return;
    if (row.packet->dup()) {
      ++latency.resent;
    } else if (arrival == nullptr) {
      ++(retained ? latency.retained : latency.unpaired);
    } else if (arrival->serial <= reader.connected) {
      ++latency.queued;
    } else {
      const Nanos duration = row.frame->time - arrival->time;
      latency.all.add(duration);
      latency.by_qos[static_cast<std::size_t>(std::min(row.packet->qos(), 2))].add(duration);
    }
  }

  /// The oldest equal message that the reader was due and has not had.
  const Arrival* take(const Row& row, Reader& reader, const Interest& interest) {
    if (row.packet->dup()) return nullptr;
    const Key message = message_of(row);
    const auto found = arrivals_.find(message);
    if (found == arrivals_.end()) return nullptr;
    Serial& place = places_[mix(message, interest.group != 0 ? interest.group : reader.key)];

    const Serial after =
        std::max({place, interest.since, reader.last_gap, row.packet->qos() == 0 ? reader.connected : 0});
    const std::vector<Arrival>& same = found->second;
    auto next = std::partition_point(same.begin(), same.end(), [&](const Arrival& one) { return one.serial <= after; });
    Nanos& newest = reader.newest[static_cast<std::size_t>(row.packet->qos())];
    for (; next != same.end(); ++next) {
      place = next->serial;
      const bool was_dropped = next->serial <= reader.connected && !next->queueable;
      const bool overtaken = next->time < newest - most_overtaking && next + 1 != same.end();
      if (was_dropped || overtaken || (interest.no_local && next->publisher == reader.key)) continue;
      newest = std::max(newest, next->time);
      return &*next;
    }
    return nullptr;
  }

  void forget() {
    forgotten_ += (now_ - forgotten_ + 1) / 2;
    for (auto entry = arrivals_.begin(); entry != arrivals_.end();) {
      arrival_count_ -= std::erase_if(entry->second, [&](const Arrival& one) { return one.serial <= forgotten_; });
      if (const auto current = entry++; current->second.empty()) arrivals_.erase(current);
    }
    absl::erase_if(places_, [&](const auto& place) { return place.second <= forgotten_; });
  }

  std::deque<Reader> readers_;                        ///< By ordinal.
  absl::flat_hash_map<Key, std::uint32_t> sessions_;  ///< The latest connection of each client.
  absl::flat_hash_map<Key, std::vector<Arrival>> arrivals_;
  absl::flat_hash_map<Key, Serial> places_;  ///< By message and reader: the last that it had.
  std::size_t arrival_count_ = 0;
  Serial now_ = 0;
  Serial forgotten_ = 0;
};

BrokerLatencyMeter::BrokerLatencyMeter() : pairing_(std::make_unique<Pairing>()) {}
BrokerLatencyMeter::~BrokerLatencyMeter() = default;

void BrokerLatencyMeter::add(const Row& row, bool selected) { pairing_->add(row, selected); }
const BrokerLatency& BrokerLatencyMeter::latency() const { return pairing_->latency; }

}  // namespace mqttscope
