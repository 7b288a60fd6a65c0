#include "dissector/analysis/trace/roster.h"

#include <algorithm>
#include <utility>

#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

constexpr std::size_t most_filter_bytes = 128 * mib;

}  // namespace

Roster::Visit& Roster::open(const Row& row) {
  const std::uint32_t ordinal = row.connection->ordinal;
  if (ordinal >= visits.size()) visits.resize(ordinal + std::size_t{1});
  Visit& visit = visits[ordinal];
  const Endpoint& server = row.connection->endpoint(Side::server);
  const auto next = static_cast<std::uint32_t>(brokers_.size());
  visit.broker = brokers_.try_emplace({server.address.high(), server.address.low(), server.port}, next).first->second;
  visit.first = row.link();
  visit.client = static_cast<std::uint32_t>(clients.size());
  clients.emplace_back().visit = ordinal;
  return visit;
}

std::pair<std::size_t, std::size_t> Roster::add(const Row& row) {
  // The roles may still be a guess when a connection opens.
  if (row.kind == RowKind::open) return {};
  Visit& visit = visit_of(row);
  const Packet* packet = row.packet;
  ++revision;
  if (!row.connection->connect) last_stranger_ = row.number;
  if (row.kind == RowKind::fin || row.kind == RowKind::reset) {
    if (!visit.end) visit.end = row.link();
  } else if (packet == nullptr || !packet->whole()) {
    visit.last_gap = row.link();
    clients[visit.client].doubted = row.number;
  } else if (packet->type == PacketType::disconnect) {
    if (visit.end) return {};
    visit.end = row.link();
    visit.will_discarded = row.sender == Side::client && packet->code() == 0;
  } else if (const Connect* connect = packet->connect()) {
    visit.clean = connect->has(connect_flag::clean);
    visit.lasting =
        packet->version == Version::v5 ? packet->properties.number_or(PropertyId::session_expiry, 0) > 0 : !visit.clean;
    visit.limits_window = packet->properties.has(PropertyId::receive_maximum);
    visit.bridge = connect->bridge;
    visit.max_packet_size = packet->properties.number_or(PropertyId::maximum_packet_size, UINT32_MAX);
  } else if (packet->connack() != nullptr) {
    if (packet->code() != 0) visit.refusal = row.link();
    if (packet->code() == 0 && !visit.connack) admit(row, visit);
  } else if (packet->type == PacketType::suback) {
    return answer(row);
  } else if (packet->type == PacketType::subscribe) {
    subscribe(row, visit);
  } else if (packet->type == PacketType::unsubscribe) {
    packet->filters()->for_each(
        [&](const Subscription& one) { end_entry(clients[visit.client], one.filter, row.link()); });
  }
  return {};
}

void Roster::admit(const Row& row, Visit& visit) {
  visit.connack = row.link();
  // 3.1 has no Session Present.
  visit.fresh = row.version == Version::v31 ? visit.clean : !row.packet->connack()->session_present;
  const std::optional<std::string>& id = row.connection->client_id;
  if (!id || id->empty()) return;
  const auto [name, is_new] = names_.try_emplace({visit.broker, *id}, visit.client);
  if (is_new) return;

  // What was sent ahead of the CONNACK was booked to a client of its own.
  const Client early = std::exchange(clients[visit.client], {});
  Client& client = clients[visit.client = name->second];
  visit.previous = std::exchange(client.visit, row.connection->ordinal);
  Visit& previous = visits[visit.previous];
  if (!previous.end) previous.end = row.link();
  if (last_stranger_ > previous.end.row) client.doubted = row.number;
  client.doubted = std::max(client.doubted, early.doubted);
  if (visit.fresh || (!previous.lasting && row.version == Version::v31)) {
    for (const auto& [filter, number] : client.standing) {
      Entry& entry = entries[number];
      entry.ended = row.link();
      entry.lost = entry.answered && entry.asked.row > client.doubted;
      if (entry.lost) client.lost.push_back(number);
    }
    client.standing.clear();
    std::ranges::sort(client.lost);
  }
  for (const auto& [filter, number] : early.standing) {
    end_entry(client, filter, row.link());
    client.standing[filter] = number;
  }
  if (!visit.subscribed) return;
  for (const std::uint32_t number : std::exchange(client.lost, {})) entries[number].lost = false;
}

void Roster::subscribe(const Row& row, Visit& visit) {
  Client& client = clients[visit.client];
  visit.subscribed = true;
  for (const std::uint32_t number : std::exchange(client.lost, {})) entries[number].lost = false;
  const bool has_room = filter_bytes_ < most_filter_bytes;
  row.packet->filters()->for_each([&](const Subscription& one) {
    end_entry(client, one.filter, row.link());
    if (!has_room) return;
    filter_bytes_ += 2 * one.filter.size() + sizeof(Entry);
    client.standing[std::string(one.filter)] = static_cast<std::uint32_t>(entries.size());
    Entry& entry = entries.emplace_back();
    entry.filter = one.filter;
    if (const auto shared = parse_shared(one.filter); shared && shared->filter)
      entry.pattern_start = static_cast<std::uint32_t>(one.filter.size() - shared->filter->size());
    entry.visit = row.connection->ordinal;
    entry.options = row.version == Version::v5 ? one.options : one.options & 3;
    entry.asked = row.link();
  });
}

void Roster::end_entry(Client& client, std::string_view filter, const RowLink& link) {
  const auto found = client.standing.find(absl::string_view(filter.data(), filter.size()));
  if (found == client.standing.end()) return;
  entries[found->second].ended = link;
  client.standing.erase(found);
}

std::pair<std::size_t, std::size_t> Roster::answer(const Row& row) {
  if (!row.request) return {};
  const auto found = std::partition_point(entries.begin(), entries.end(),
                                          [&](const Entry& entry) { return entry.asked.row < row.request.row; });
  const auto first = static_cast<std::size_t>(found - entries.begin());
  std::size_t number = first;
  for (const std::uint8_t code : row.packet->codes) {
    if (number == entries.size() || entries[number].asked.row != row.request.row) break;
    Entry& entry = entries[number++];
    entry.code = code;
    entry.answered = row.link();
    if (entry.refused() && !entry.ended) end_entry(clients[visits[entry.visit].client], entry.filter, row.link());
  }
  return {first, number};
}

}  // namespace mqttscope
