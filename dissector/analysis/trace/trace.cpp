#include "dissector/analysis/trace/trace.h"

#include <absl/container/flat_hash_map.h>

#include <list>

#include "dissector/analysis/trace/narrator.h"
#include "dissector/model/connection/message_key.h"
#include "dissector/payload/message.h"

namespace mqttscope {
namespace {

constexpr std::size_t rows_between_checks = 4096;

}  // namespace

struct Tracer::State {
  State(std::shared_ptr<const Index> rows_of_capture, std::function<bool()> is_wanted)
      : index(std::move(rows_of_capture)), reader(index), wanted(std::move(is_wanted)), size(index->size()) {}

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

  /// The model follows only the inner leg through a proxy, so a packet of the outer leg needs its copy there.
  void pair_legs() {
    absl::flat_hash_map<std::uint64_t, std::list<std::pair<std::uint32_t, bool>>> unpaired;
    for (std::uint32_t number = 0; number < size && (number % rows_between_checks != 0 || wanted()); ++number) {
      const bool may_carry = is_in(index->entry(number).type, set_of(PacketType::publish, PacketType::connect));
      const Row* row = may_carry ? reader.read(number) : nullptr;
      const std::optional<ApplicationMessage> message = row != nullptr ? mqttscope::message_of(*row) : std::nullopt;
      if (!message || !(row->connection->is_outer_leg || row->connection->outer_leg)) continue;
      const bool is_outer = row->connection->is_outer_leg;
      const std::uint64_t outer = is_outer ? row->connection->ordinal : row->connection->outer_leg->ordinal;
      const MessageKey key(message->topic, message->payload, message->payload.size());
      auto& waiting = unpaired[combine_hashes(key.content, 2 * outer + (row->sender == Side::client ? 1 : 0))];
      if (waiting.empty() || waiting.front().second == is_outer) {
        waiting.emplace_back(number, is_outer);
        continue;
      }
      is_outer ? inner_rows->emplace(number, waiting.front().first)
               : inner_rows->emplace(waiting.front().first, number);
      waiting.pop_front();
    }
  }

  std::optional<std::size_t> on_inner_leg(std::size_t row) {
    if (!index->connection(index->entry(row).connection)->is_outer_leg) return row;
    if (!inner_rows) {
      inner_rows.emplace();
      pair_legs();
    }
    const auto found = inner_rows->find(static_cast<std::uint32_t>(row));
    return found != inner_rows->end() ? std::optional<std::size_t>(found->second) : std::nullopt;
  }

  std::shared_ptr<const Index> index;
  RowReader reader;
  std::function<bool()> wanted;
  std::size_t size;  ///< A live index grows meanwhile.
  std::optional<MessageLog::Records> records;
  std::optional<absl::flat_hash_map<std::uint32_t, std::uint32_t>> inner_rows;
};

Tracer::Tracer(std::shared_ptr<const Index> index, std::function<bool()> wanted)
    : state_(std::make_unique<State>(std::move(index), std::move(wanted))) {}

Tracer::~Tracer() = default;

std::optional<std::size_t> Tracer::message_of(std::size_t row) {
  std::optional<std::size_t> carrier = state_->carrier_of(row);
  if (carrier) carrier = state_->on_inner_leg(*carrier);
  const Row* read = carrier && state_->wanted() ? state_->reader.read(*carrier) : nullptr;
  const std::optional<ApplicationMessage> message = read != nullptr ? mqttscope::message_of(*read) : std::nullopt;
  if (!message || message->topic.empty()) return std::nullopt;
  const std::optional<MessageLog::Copy> copy = state_->index->messages().copy_at(*carrier);
  return copy ? copy->origin : *carrier;
}

std::optional<Trace> Tracer::trace(std::size_t row) {
  const std::optional<std::size_t> origin = message_of(row);
  if (!origin) return std::nullopt;
  if (!state_->records) state_->records = state_->index->messages().records_by_origin();
  return narrate(static_cast<std::uint32_t>(*origin), *state_->records, state_->reader);
}

std::optional<Trace> trace_message(const std::shared_ptr<const Index>& index, std::size_t row,
                                   const std::function<bool()>& wanted) {
  return Tracer(index, wanted).trace(row);
}

}  // namespace mqttscope
