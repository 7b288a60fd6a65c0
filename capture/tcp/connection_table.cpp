#include "capture/tcp/connection_table.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <deque>
#include <tuple>

namespace mqttscope {
namespace {

using Urgency = Reassembler::Urgency;

constexpr std::size_t max_kept_bytes = 128 * mib;
/// Closed connections are remembered so that a late resend does not look like a new conversation.
constexpr std::size_t max_closed = 8192;
constexpr std::uint16_t forgotten_at_once = 16;

/// The same for both directions.
struct FlowKey {
  std::uint64_t ports;
  std::array<std::uint64_t, 4> addresses;

  explicit FlowKey(const Segment& segment) {
    const auto rank = [](const Endpoint& end) { return std::tuple(end.port, end.address.low(), end.address.high()); };
    const bool ascending = segment.source.port != segment.destination.port
                               ? segment.source.port < segment.destination.port
                               : rank(segment.source) < rank(segment.destination);
    const Endpoint& low = ascending ? segment.source : segment.destination;
    const Endpoint& high = ascending ? segment.destination : segment.source;
    ports = std::uint64_t{low.port} << 16 | high.port;
    addresses = {low.address.low(), high.address.low(), low.address.high(), high.address.high()};
  }
  bool operator==(const FlowKey& other) const {
    return ((ports ^ other.ports) | (addresses[0] ^ other.addresses[0]) | (addresses[1] ^ other.addresses[1]) |
            (addresses[2] ^ other.addresses[2]) | (addresses[3] ^ other.addresses[3])) == 0;
  }
};

struct FlowHash {
  // Abseil's hash is seeded anew in each process, so no capture can be made to collide.
  std::size_t operator()(const FlowKey& key) const {
    using Words = std::tuple<std::uint64_t, std::uint64_t, std::uint64_t, std::uint64_t, std::uint64_t>;
    return absl::Hash<Words>()({key.ports, key.addresses[0], key.addresses[1], key.addresses[2], key.addresses[3]});
  }
};

struct Connection {
  Reassembler reassembler;
  bool waiting = false;
};

/// An entry of a small cache before the table. The tag spares a look at a connection that may be far out of the caches.
struct Recent {
  std::uint64_t tag = 0;
  Connection* connection = nullptr;
};
constexpr int tag_shift = 54;

/// Cheap, since a collision costs only the table's lookup.
std::uint64_t tag_of(const Endpoint& one, const Endpoint& other) {
  return (one.address.low() + other.address.low() + (std::uint64_t{one.port} + other.port) * 65599) *
         0x9e3779b97f4a7c15;
}

/// Names a connection without keeping it alive.
struct Ticket {
  FlowKey key;
  std::uint64_t index;
  std::uint64_t frame_number;
  Nanos time;
};

class Table final : public ConnectionTable {
 public:
  Table(StreamListener& listener, FrameKeeper& keeper, Patience patience, std::size_t capacity)
      : context_{listener, keeper, patience}, capacity_(capacity) {}

  [[gnu::flatten]] void on_segment(const Segment& segment, const Frame& frame) override {
    context_.frame_number = frame.number;
    context_.time = frame.time;
    while (!waiting_.empty() && context_.overdue(waiting_.front().frame_number, waiting_.front().time)) {
      serve_next_waiting(Urgency::by_the_clock);
    }

    const std::uint64_t tag = tag_of(segment.source, segment.destination);
    Recent& recent = recent_[tag >> tag_shift];
    Connection*& connection = recent.connection;
    const std::optional<Direction> direction = std::exchange(recent.tag, tag) == tag && connection != nullptr
                                                   ? connection->reassembler.match(segment)
                                                   : std::nullopt;
    if (!direction) return look_up_and_add(connection, segment, frame);
    if (!connection->reassembler.add_in_order(segment, *direction, frame)) add_unusual(connection, segment, frame);
  }

  SegmentPlace place_of(const Segment& segment) const override {
    const Connection* recent = recent_[tag_of(segment.source, segment.destination) >> tag_shift].connection;
    const bool is_recent = recent != nullptr && recent->reassembler.match(segment);
    const Reassembler& reassembler = (is_recent ? recent : connections_.at(FlowKey(segment)).get())->reassembler;
    return {reassembler.index(), reassembler.direction_of(segment)};
  }

  void on_idle() override {
    for (std::size_t count = waiting_.size(); count > 0; --count) serve_next_waiting(Urgency::grace_over);
  }

  void end_grace(std::uint64_t frame_number) override { context_.grace_ended_up_to = frame_number; }

  void finish() override {
    const std::vector<Reassembler*> all = sorted_by_last_frame();
    for (Reassembler* reassembler : all) reassembler->release(Urgency::now);
    for (Reassembler* reassembler : all) reassembler->finish(StreamEnd::capture_ended);
    recent_.fill({});
    connections_.clear();
  }

 private:
  [[gnu::noinline]] void look_up_and_add(Connection*& connection, const Segment& segment, const Frame& frame) {
    const auto known = connections_.find(FlowKey(segment));
    connection = known != connections_.end() ? known->second.get() : nullptr;
    if (connection == nullptr ||
        !connection->reassembler.add_in_order(segment, connection->reassembler.direction_of(segment), frame)) {
      add_unusual(connection, segment, frame);
    }
  }

  [[gnu::noinline]] void add_unusual(Connection*& connection, const Segment& segment, const Frame& frame) {
    if (connection == nullptr ||
        connection->reassembler.is_superseded_by(segment, connection->reassembler.direction_of(segment), frame.time)) {
      if (connection != nullptr) connection->reassembler.finish(StreamEnd::replaced);
      connection = &open(segment, frame);
    }
    Reassembler& reassembler = connection->reassembler;
    reassembler.add(segment, reassembler.direction_of(segment), frame);
    if (reassembler.holding() || segment.has(tcp_flag::fin | tcp_flag::rst) || reassembler.closed_both_ways()) {
      follow_up(FlowKey(segment), *connection);
    }
  }

  Connection& open(const Segment& segment, const Frame& frame) {
    if (connections_.size() >= capacity_) evict();
    std::unique_ptr<Connection>& slot = connections_[FlowKey(segment)];
    slot.reset(new Connection{Reassembler(context_, opened_++, segment, frame)});  // NOLINT(modernize-make-unique)
    return *slot;
  }

  Ticket ticket(const FlowKey& key, const Connection& connection) const {
    return {key, connection.reassembler.index(), context_.frame_number, context_.time};
  }

  Connection* find(const Ticket& ticket) {
    const auto found = connections_.find(ticket.key);
    return found != connections_.end() && found->second->reassembler.index() == ticket.index ? found->second.get()
                                                                                             : nullptr;
  }

  void follow_up(const FlowKey& key, Connection& connection) {
    Reassembler& reassembler = connection.reassembler;
    if (reassembler.finished()) return;
    if (reassembler.closed_both_ways() && !reassembler.holding()) {
      close(key, connection);
    } else if ((reassembler.holding() || reassembler.was_reset()) && !connection.waiting) {
      // After a reset, the other side's last segments may still be in flight.
      connection.waiting = true;
      waiting_.push_back(ticket(key, connection));
    }
    if (context_.keeper.kept_bytes() > next_purge_) purge_backlogs();
  }

  [[gnu::noinline]] void serve_next_waiting(Urgency urgency) {
    const Ticket served = waiting_.front();
    waiting_.pop_front();
    Connection* connection = find(served);
    if (connection == nullptr || connection->reassembler.finished()) return;
    connection->waiting = false;
    Reassembler& reassembler = connection->reassembler;
    reassembler.release(urgency);
    if (!reassembler.holding() && (reassembler.was_reset() || reassembler.closed_both_ways())) {
      close(served.key, *connection);
    } else if (reassembler.holding() &&
               (reassembler.last_frame() > served.frame_number || context_.patience.open_hole != latest_time)) {
      // Otherwise only another segment of this connection can change anything.
      connection->waiting = true;
      waiting_.push_back(ticket(served.key, *connection));
    }
  }

  void close(const FlowKey& key, Connection& connection) {
    connection.reassembler.finish(StreamEnd::closed);
    closed_.push_back(ticket(key, connection));
    if (closed_.size() == max_closed + forgotten_at_once) forget_closed();
  }

  /// Several at once, so that the processor waits for their entries side by side.
  void forget_closed() {
    const auto end = closed_.begin() + forgotten_at_once;
    std::for_each(closed_.begin(), end, [this](const Ticket& ticket) { connections_.prefetch(ticket.key); });
    std::for_each(closed_.begin(), end, [this](const Ticket& ticket) {
      const auto found = connections_.find(ticket.key);
      if (found == connections_.end() || found->second->reassembler.index() != ticket.index) return;
      const auto& [one, other] = found->second->reassembler.senders().values;
      recent_[tag_of(one, other) >> tag_shift] = {};
      connections_.erase(found);
    });
    closed_.erase(closed_.begin(), end);
  }

  void purge_backlogs() {
    for (Reassembler* reassembler : sorted_by_last_frame()) reassembler->release(Urgency::now);
    // What is still kept belongs to the layers above.
    next_purge_ = context_.keeper.kept_bytes() + max_kept_bytes;
  }

  /// Drops a quarter: first those that carry nothing of interest, such as a SYN flood, then the longest silent.
  void evict() {
    std::vector<Reassembler*> all = sorted_by_last_frame();
    std::stable_partition(all.begin(), all.end(), [](const Reassembler* one) { return !one->has_handler(); });
    all.resize(all.size() / 4 + 1);
    for (Reassembler* reassembler : all) reassembler->finish(StreamEnd::evicted);
    recent_.fill({});
    absl::erase_if(connections_, [](const auto& entry) { return entry.second->reassembler.finished(); });
  }

  /// The table's own order differs from run to run, and must not show in any output.
  std::vector<Reassembler*> sorted_by_last_frame() {
    std::vector<Reassembler*> all;
    all.reserve(connections_.size());
    for (auto& entry : connections_) all.push_back(&entry.second->reassembler);
    std::sort(all.begin(), all.end(), [](const Reassembler* left, const Reassembler* right) {
      return std::pair(left->last_frame(), left->index()) < std::pair(right->last_frame(), right->index());
    });
    return all;
  }

  TcpContext context_;
  std::size_t capacity_;
  absl::flat_hash_map<FlowKey, std::unique_ptr<Connection>, FlowHash> connections_;
  std::array<Recent, 1 << (64 - tag_shift)> recent_{};
  std::deque<Ticket> waiting_;
  std::deque<Ticket> closed_;
  std::uint64_t opened_ = 0;
  std::size_t next_purge_ = max_kept_bytes;
};

}  // namespace

std::unique_ptr<ConnectionTable> ConnectionTable::create(StreamListener& listener, FrameKeeper& keeper,
                                                         Patience patience, std::size_t capacity) {
  return std::make_unique<Table>(listener, keeper, patience, capacity);
}

}  // namespace mqttscope
