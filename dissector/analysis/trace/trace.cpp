#include "dissector/analysis/trace/trace.h"

#include "dissector/analysis/trace/topic_history.h"
#include "dissector/model/messages.h"
#include "dissector/mqtt/reason_codes.h"
#include "dissector/mqtt/topic.h"
#include "dissector/query/index/row_reader.h"

namespace mqttscope {
namespace {

constexpr std::size_t rows_between_checks = 4096;

/// Of a PUBLISH, or of the will in a CONNECT. Empty for any other row.
std::string_view topic_in(const Row& row) {
  const Connect* connect = row.packet != nullptr ? row.packet->connect() : nullptr;
  return connect != nullptr ? connect->will_topic : row.topic;
}

}  // namespace

struct Tracer::State {
  State(std::shared_ptr<const Index> rows_of_capture, std::function<bool()> is_wanted)
      : index(std::move(rows_of_capture)), reader(index), wanted(std::move(is_wanted)), size(index->size()) {}

  std::uint64_t key_of(const Row& row) { return hash_of(as_bytes(topic_in(row)), roster.visit_of(row).broker); }

  bool survey() {
    for (; surveyed < size; ++surveyed) {
      if (surveyed % rows_between_checks == 0 && !wanted()) return false;
      const PacketType type = index->entry(surveyed).type;
      const Row* row = is_in(type, Roster::interests | set_of(PacketType::publish)) ? reader.read(surveyed) : nullptr;
      if (row == nullptr) continue;
      if (type != PacketType::publish) roster.add(*row);
      if (!topic_in(*row).empty()) rows[key_of(*row)].push_back(static_cast<std::uint32_t>(surveyed));
    }
    return true;
  }

  /// The PUBLISH that an acknowledgement goes back to, or the CONNECT of a close.
  std::optional<std::size_t> carrier_of(std::size_t row) const {
    if (row >= size) return std::nullopt;
    while (is_in(index->entry(row).type, publish_acks) && index->entry(row).request < row)
      row = index->entry(row).request;
    const IndexEntry& entry = index->entry(row);
    if (entry.type == PacketType::publish || entry.type == PacketType::connect) return row;
    if (entry.kind != RowKind::fin && entry.kind != RowKind::reset && entry.type != PacketType::disconnect)
      return std::nullopt;
    const RowLink connect = index->connection(entry.connection)->connect;
    return connect && connect.row < size ? std::optional<std::size_t>(connect.row) : std::nullopt;
  }

  Sighting sight_will(const Row& row) {
    const Connect& connect = *row.packet->connect();
    const Roster::Visit& visit = roster.visit_of(row);
    Sighting will;
    will.connect = row.link();
    will.link = visit.end ? visit.end : RowLink{UINT64_MAX, 0, 0};
    will.visit = row.connection->ordinal;
    will.payload = hash_of(connect.will_payload, 0);
    will.size = will.payload_size = static_cast<std::uint32_t>(connect.will_payload.size());
    will.qos = connect.will_qos();
    will.retain = connect.has(connect_flag::will_retain);
    will.will_delay = connect.will_properties.number_or(PropertyId::will_delay, 0);
    will.refusal = visit.refusal;
    return will;
  }

  Sighting sight(const Row& row) {
    const Packet& packet = *row.packet;
    if (packet.connect() != nullptr) return sight_will(row);
    Sighting sighting;
    sighting.link = row.link();
    sighting.visit = row.connection->ordinal;
    sighting.payload_size = packet.publish()->payload_size;
    // The snap length cuts the two legs at different places, which leaves only the size to go by.
    sighting.payload =
        hash_of(packet.whole() ? packet.publish()->payload : Bytes(), 0) + (packet.whole() ? 0 : sighting.payload_size);
    sighting.size = packet.size;
    sighting.packet_id = packet.packet_id.value_or(0);
    sighting.qos = packet.qos();
    sighting.retain = packet.retain();
    sighting.dup = packet.dup();
    sighting.delivery = row.sender == Side::server;
    if (const auto expiry = packet.properties.find(PropertyId::message_expiry)) sighting.expiry = expiry->number;
    std::size_t last = row.number;
    while (index->entry(last).response < size) last = index->entry(last).response;
    const PacketType final_answer = sighting.qos == 1 ? PacketType::puback : PacketType::pubcomp;
    sighting.abandoned = sighting.qos > 0 && index->entry(last).type != final_answer && roster.visit_of(row).end;
    if (sighting.delivery || !row.response || row.version != Version::v5) return sighting;
    const Row* answer = reader.read(row.response.row);
    if (answer != nullptr && answer->packet->code() >= reason::first_failure) sighting.refusal = answer->link();
    return sighting;
  }

  const TopicHistory* history_of(const Row& row) {
    const std::uint64_t key = key_of(row);
    if (const auto found = histories.find(key); found != histories.end()) return &found->second;
    TopicHistory history;
    history.topic = topic_in(row);
    const std::uint32_t broker = roster.visit_of(row).broker;
    for (const Roster::Entry& entry : roster.entries) {
      const Roster::Visit& visit = roster.visits[entry.visit];
      if (visit.broker == broker && topic_matches(entry.pattern(), history.topic))
        history.subscribers[visit.client].push_back(&entry);
    }
    std::vector<Sighting> sightings;
    for (const std::uint32_t number : rows[key]) {
      if (sightings.size() % rows_between_checks == 0 && !wanted()) return nullptr;
      if (const Row* other = reader.read(number)) sightings.push_back(sight(*other));
    }
    if (!pair_up(history, std::move(sightings), roster, wanted)) return nullptr;
    return &(histories[key] = std::move(history));
  }

  std::pair<const TopicHistory*, const TopicHistory::Passage*> find(std::size_t number) {
    const std::optional<std::size_t> carrier = carrier_of(number);
    const Row* row = carrier ? reader.read(*carrier) : nullptr;
    if (row == nullptr || topic_in(*row).empty() || !survey()) return {};
    row = reader.read(*carrier);
    const TopicHistory* history = row != nullptr ? history_of(*row) : nullptr;
    if (history == nullptr) return {};
    const auto found = history->passage_at.find(*carrier);
    if (found == history->passage_at.end()) return {};
    return {history, &history->passages[found->second]};
  }

  std::shared_ptr<const Index> index;
  RowReader reader;
  std::function<bool()> wanted;
  std::size_t size;  ///< A live index grows meanwhile.
  std::size_t surveyed = 0;
  Roster roster;
  // By broker and topic.
  absl::flat_hash_map<std::uint64_t, std::vector<std::uint32_t>> rows;
  std::map<std::uint64_t, TopicHistory> histories;
};

Tracer::Tracer(std::shared_ptr<const Index> index, std::function<bool()> wanted)
    : state_(std::make_unique<State>(std::move(index), std::move(wanted))) {}

Tracer::~Tracer() = default;

std::optional<Trace> Tracer::trace(std::size_t row) {
  const auto [history, passage] = state_->find(row);
  if (passage == nullptr) return std::nullopt;
  return narrate(*history, *passage, state_->roster, *state_->index);
}

std::optional<std::size_t> Tracer::message_of(std::size_t row) {
  const TopicHistory::Passage* passage = state_->find(row).second;
  if (passage == nullptr) return std::nullopt;
  return passage->origin.connect ? passage->origin.connect.row : passage->origin.link.row;
}

std::optional<Trace> trace_message(const std::shared_ptr<const Index>& index, std::size_t row,
                                   const std::function<bool()>& wanted) {
  return Tracer(index, wanted).trace(row);
}

}  // namespace mqttscope
