#include "dissector/analysis/statistics/capture_statistics.h"

#include <algorithm>

namespace mqttscope {
namespace {

/// Requests that are never answered must not pile up.
constexpr std::size_t most_open_requests = 200'000;

/// Wider than `awaits_answer`: an answer that was not owed is timed too.
bool may_be_answered(const Packet& packet) {
  using enum PacketType;
  if (packet.type == publish) return packet.qos() > 0;
  return is_in(packet.type, set_of(connect, pubrec, pubrel, subscribe, unsubscribe, pingreq, auth));
}

void count(Traffic& traffic, const Row& row) {
  ++traffic.packets[row.sender];
  if (row.packet->type == PacketType::publish) ++traffic.messages[row.sender];
  traffic.bytes += row.packet->size;
}

}  // namespace

void Traffic::add(const Traffic& other) {
  for (const Side side : {Side::client, Side::server}) {
    packets[side] += other.packets[side];
    messages[side] += other.messages[side];
  }
  bytes += other.bytes;
}

void CaptureStatistics::add(const Row& row, bool selected) {
  const std::uint32_t ordinal = row.connection->ordinal;
  if (ordinal >= connections.size()) connections.resize(ordinal + std::size_t{1});
  ConnectionStatistics& connection = connections[ordinal];
  connection.story.add(row);
  connection.selected |= selected;
  capture_start = row.capture_start;
  broker.add(row, selected);
  if (row.packet == nullptr) return;
  time_answer(row, selected);
  if (!selected) return;
  first_time = std::min(first_time, row.frame->time);
  last_time = std::max(last_time, row.frame->time);
  count(connection.traffic, row);
  count(types[static_cast<std::size_t>(row.packet->type)], row);
  topics.add(row);
}

void CaptureStatistics::time_answer(const Row& row, bool selected) {
  if (row.request) {
    // The choice carries on, so that a topic selects all three steps of QoS 2.
    selected |= open_requests_.erase(row.request.row) > 0;
    if (selected)
      answers[static_cast<std::size_t>(row.packet->type)][row.sender].add(row.frame->time - row.request.time);
  }
  if (!selected || !may_be_answered(*row.packet)) return;
  open_requests_.insert(open_requests_.end(), row.number);
  if (open_requests_.size() > most_open_requests) open_requests_.erase(open_requests_.begin());
}

}  // namespace mqttscope
