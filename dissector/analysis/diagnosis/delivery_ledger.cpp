#include "dissector/analysis/diagnosis/delivery_ledger.h"

#include <algorithm>
#include <utility>

#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {
namespace {

constexpr std::size_t most_topic_bytes = 64 * mib;
constexpr std::size_t most_accounts = 500'000;
constexpr std::size_t most_debts = 500'000;
constexpr std::size_t most_debts_an_account = 100;
constexpr std::size_t most_refused = 100'000;
constexpr std::size_t most_fan_out = 128;
/// A delivery may be larger than its publication, by a packet id and subscription identifiers.
constexpr std::size_t size_slack = 32;
/// After this long without a delivery or its acknowledgement, the broker has no backlog for a client.
constexpr Nanos quiet = second / 2;

}  // namespace

void DeliveryLedger::add(const Row& row, const Story& story) {
  const std::uint32_t ordinal = row.connection->ordinal;
  if (ordinal >= flows.size()) flows.resize(ordinal + std::size_t{1});
  Flow& flow = flows[ordinal];
  const Packet* packet = row.packet;
  if (packet != nullptr && packet->type == PacketType::publish) {
    Topic* topic = row.topic.empty() ? nullptr : topic_of(roster.visit_of(row).broker, row.topic);
    if (row.sender == Side::server) {
      if (topic != nullptr) deliver(row, *topic, flow);
      // What it passes on cannot be told, so it may pay any debt.
      if (row.topic.empty() || !packet->whole()) roster.clients[roster.visit_of(row).client].doubted = row.number;
      if (packet->qos() > 0) {
        ++flow.in_flight;
        flow.last_assured = row.number;
      }
      flow.busy = row.frame->time;
    } else if (topic != nullptr) {
      publish(row, *topic);
    }
    return;
  }
  if (packet != nullptr && is_in(packet->type, publish_acks)) acknowledge(row, flow);
  // Only what the broker sends later proves that the capture missed nothing of it.
  if (row.sender != Side::server || (packet == nullptr && row.kind != RowKind::fin)) return;
  const Nanos now = story.ended() ? story.end.time : row.frame->time;
  if (flow.in_flight == 0 && now - flow.busy >= quiet) flow.drained = now;
}

void DeliveryLedger::acknowledge(const Row& row, Flow& flow) {
  const PacketType type = row.packet->type;
  if (!row.request || type == PacketType::pubrel) return;
  const bool refuses = row.packet->code() >= reason::first_failure;
  if (row.sender == Side::client) {
    if (flow.in_flight > 0 && (type != PacketType::pubrec || refuses)) --flow.in_flight;
    flow.busy = row.frame->time;
  } else if (type == PacketType::pubcomp) {
    // A broker may hold a QoS 2 message until its PUBREL.
    if (flow.unreleased > 0 && --flow.unreleased == 0) flow.accepted[2] = flow.received;
  } else if (refuses) {
    too_many_refused_ = refused_.size() >= most_refused;
    if (!too_many_refused_) refused_.insert(row.request.row);
  } else if (type == PacketType::puback) {
    flow.accepted[1] = row.request.row;
  } else {
    flow.received = row.request.row;
    ++flow.unreleased;
  }
}

DeliveryLedger::Topic* DeliveryLedger::topic_of(std::uint32_t broker, std::string_view name) {
  const std::uint64_t key = hash_of(as_bytes(name), broker);
  if (const auto found = topic_numbers_.find(key); found != topic_numbers_.end()) return &topics[found->second];
  has_all_topics = topic_bytes_ < most_topic_bytes;
  if (!has_all_topics) return nullptr;
  topic_bytes_ += name.size() + sizeof(Topic);
  topic_numbers_[key] = static_cast<std::uint32_t>(topics.size());
  Topic& topic = topics.emplace_back();
  topic.name = name;
  topic.broker = broker;
  return &topic;
}

void DeliveryLedger::index_entries() {
  while (nodes.size() < roster.entries.size()) {
    const auto number = static_cast<std::uint32_t>(nodes.size());
    const Roster::Entry& entry = roster.entries[number];
    nodes.push_back(filters.add(roster.visits[entry.visit].broker, entry.pattern()));
    entries_at_.resize(filters.size());
    if (!entry.shared()) entries_at_[nodes.back()].push_back(number);
  }
}

void DeliveryLedger::find_subscribers(Topic& topic) {
  index_entries();
  topic.revision = roster.revision;
  topic.accounts.clear();
  topic.deprived.clear();
  std::size_t tried = 0;
  filters.match(topic.broker, topic.name, [&](FilterTree::Node node) {
    std::vector<std::uint32_t>& numbers = entries_at_[node];
    // The newest first, as they are the likeliest to be online.
    for (std::size_t place = numbers.size(); place-- > 0 && tried < most_fan_out;) {
      const Roster::Entry& entry = roster.entries[numbers[place]];
      if (entry.ended && !entry.lost) {
        numbers[place] = numbers.back();
        numbers.pop_back();
        continue;
      }
      ++tried;
      const std::uint32_t ordinal = roster.client_of(entry).visit;
      if (ordinal == Roster::none || roster.visits[ordinal].end || !entry.answered) continue;
      entry.lost ? topic.deprived.push_back(ordinal) : open_account(topic, numbers[place]);
    }
  });
}

void DeliveryLedger::open_account(Topic& topic, std::uint32_t number) {
  const Roster::Entry& entry = roster.entries[number];
  const std::uint32_t ordinal = roster.client_of(entry).visit;
  const Roster::Visit& visit = roster.visits[ordinal];
  const std::pair key(ordinal, static_cast<std::uint32_t>(&topic - topics.data()));
  if (accounts.size() >= most_accounts && !account_numbers_.contains(key)) return;
  const auto [found, is_new] = account_numbers_.try_emplace(key, static_cast<std::uint32_t>(accounts.size()));
  if (is_new) accounts.push_back({ordinal, key.second, number, visit.max_packet_size});
  Account& account = accounts[found->second];
  if (const RowLink ended = roster.entries[account.entry].ended) {
    // A broker may drop what it has not sent yet when a subscription ends.
    debts_ -= std::erase_if(account.debts, [&](const Debt& debt) { return ended.time - debt.link.time < second; });
    account.entry = number;
  }
  if (entry.request().no_local() || visit.bridge) account.no_local = ordinal;
  topic.accounts.push_back(found->second);
}

void DeliveryLedger::publish(const Row& row, Topic& topic) {
  const Packet& packet = *row.packet;
  const std::uint32_t ordinal = row.connection->ordinal;
  if (!topic.first) {
    topic.first = row.link();
    topic.publisher = ordinal;
  }
  topic.last_row = row.number;
  if (topic.revision != roster.revision) find_subscribers(topic);
  for (const std::uint32_t deprived : topic.deprived) {
    Flow& flow = flows[deprived];
    if (std::exchange(flow.last_missed, row.number) != row.number && flow.missed++ == 0)
      flow.first_missed = row.frame->number;
  }
  if (topic.accounts.empty() || packet.dup() || packet.qos() > 2 || !packet.whole()) return;
  // Brokers keep topics under $ for their own uses, and need not pass on what is faulty or has expired.
  if (topic.name[0] == '$' || packet.properties.has(PropertyId::message_expiry) ||
      (!row.findings.empty() && row.breaks_mqtt()))
    return;
  const Debt debt{hash_of(packet.publish()->payload, 0), row.link(), ordinal, static_cast<std::uint8_t>(packet.qos())};
  const std::size_t size = packet.size + size_slack + (packet.publish()->topic.empty() ? topic.name.size() : 0);
  for (const std::uint32_t number : topic.accounts) {
    Account& account = accounts[number];
    if (account.last_row == row.number || account.no_local == ordinal || size > account.max_packet_size) continue;
    account.last_row = row.number;
    if (account.debts.size() >= most_debts_an_account || debts_ >= most_debts) {
      account.overflowed = true;
    } else {
      account.debts.push_back(debt);
      ++debts_;
    }
  }
}

const DeliveryLedger::Account* DeliveryLedger::find_account(std::uint32_t visit, std::uint32_t topic) const {
  const auto found = account_numbers_.find(std::pair(visit, topic));
  return found != account_numbers_.end() ? &accounts[found->second] : nullptr;
}

void DeliveryLedger::settle_queued(const Row& row, std::uint32_t previous, std::uint32_t topic) {
  const auto found = account_numbers_.find(std::pair(previous, topic));
  if (found == account_numbers_.end()) return;
  const std::uint64_t payload = hash_of(row.packet->publish()->payload, 0);
  debts_ -= std::erase_if(accounts[found->second].debts, [&](const Debt& debt) { return debt.payload == payload; });
}

void DeliveryLedger::deliver(const Row& row, const Topic& topic, Flow& flow) {
  const auto number = static_cast<std::uint32_t>(&topic - topics.data());
  if (const Roster::Visit& visit = roster.visit_of(row); !visit.fresh && visit.previous != Roster::none)
    settle_queued(row, visit.previous, number);
  const auto found = account_numbers_.find(std::pair(row.connection->ordinal, number));
  if (found == account_numbers_.end()) return;
  Account& account = accounts[found->second];
  account.paid = true;
  if (account.debts.empty()) return;
  const std::uint64_t payload = hash_of(row.packet->publish()->payload, 0);
  auto debt = std::ranges::find(account.debts, payload, &Debt::payload);
  if (debt == account.debts.end()) {
    // The broker may have rewritten the payload.
    if (row.packet->retain() || row.packet->dup()) return;
    debt = account.debts.begin();
  } else if (row.packet->qos() > 0 || flow.in_flight == 0) {
    flow.drained = std::max(flow.drained, debt->link.time);
  }
  for (auto later = account.debts.erase(debt); later != account.debts.end(); ++later)
    later->ambiguous |= later->payload == payload;
  --debts_;
}

}  // namespace mqttscope
