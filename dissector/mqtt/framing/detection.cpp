#include "dissector/mqtt/framing/detection.h"

#include <algorithm>
#include <bit>
#include <cstdlib>

#include "dissector/base/text/utf8.h"
#include "dissector/mqtt/decoder.h"
#include "dissector/mqtt/framing/evidence.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope {
namespace {

using Verdict = Detection::Verdict;

/// The offset just past the protocol name. It may stand off its place, behind a wrongly written length.
std::optional<std::size_t> find_protocol_name(Bytes start) {
  if (start.empty() || type_of(start[0]) != PacketType::connect) return std::nullopt;
  for (const std::string_view name : {"\x04MQTT", "\x06MQIsdp"}) {
    const std::size_t at = as_text(head(start, 7 + name.size())).find(name);
    if (at != std::string_view::npos && at >= 2) return at + name.size();
  }
  return std::nullopt;
}

/// A CONNECT in all but its protocol name.
bool is_misnamed_connect(Bytes start) {
  const Packet packet = decode(start, Version::v311);
  const Connect* connect = packet.connect();
  return connect != nullptr && packet.whole() && connect->level_is_known() && connect->protocol_name.size() >= 2 &&
         looks_like_text(connect->protocol_name);
}

/// A faulty client may send a packet or two before its CONNECT.
bool connects_late(Bytes start) {
  constexpr int most_packets = 8;
  for (int count = 0; count < most_packets && !start.empty(); ++count) {
    const Evidence packet = weigh(start, std::nullopt);
    if (packet.verdict != Evidence::Verdict::ordinary || packet.size == 0) return false;
    start = after(start, packet.size);
    if (version_asked_for(start)) return true;
  }
  return false;
}

bool could_become_connect(Bytes start) {
  constexpr std::size_t longest_to_wait_for = 512;
  if (type_of(start[0]) != PacketType::connect) return false;
  return start.size() < 16 || (start.size() < longest_to_wait_for && decode(start, Version::v311).cut());
}

/// The evidence of all held runs.
struct Tally {
  int bits = 0;
  int v5_lean = 0;
  int complete = 0;
  bool solid = false;
  std::uint64_t unexplained = 0;  ///< Bytes that are part of no chain.
  std::optional<Direction> client;

  void add(const Chain& chain, Direction direction) {
    bits += chain.bits;
    v5_lean += chain.v5_lean;
    complete += chain.complete;
    solid |= chain.solid;
    if (chain.sender && !client) client = *chain.sender == Side::client ? direction : opposite(direction);
  }

  /// Without a hint from the port, the evidence must stand out among all the other traffic of a network.
  bool suffices(bool hinted, bool last_chance) const {
    // Every byte that was tried in vain was another chance for a coincidence, above all for one of two or four bytes.
    const int net = bits - static_cast<int>(std::bit_width(unexplained)) * (solid ? 1 : 3);
    if (hinted) return net >= (last_chance ? 32 : 56);
    if (last_chance) return net >= (solid ? 44 : 64);
    return complete >= 2 && net >= (solid ? 96 : 128);
  }
};

class Detector {
 public:
  Detector(const Lookahead& held, const DetectionInput& input) : held_(held), input_(input) {
    for (const Direction direction : both_directions) hint_ = std::max(hint_, input.hints[direction]);
  }

  Detection run() {
    for (const Direction direction : both_directions) runs_[direction] = held_.runs(direction);
    for (const Direction direction : both_directions) {
      if (opens_with_connect(direction) || (at_start(direction) && connects_late(runs_[direction].front().bytes)))
        return accept(direction);
    }
    for (const Direction direction : both_directions) {
      if (!survey(direction)) return {Verdict::foreign, {}, false, {}};
    }
    constexpr int enough_for_a_version = 96;
    const bool version_known = input_.forced_version || std::abs(tally_.v5_lean) >= 2 * decisive_lean;
    const bool may_start = input_.last_chance || version_known || tally_.complete >= enough_for_a_version;
    const bool forced = hint_ == PortHint::forced && input_.info.from_start[Direction::forward] && input_.last_chance &&
                        !runs_[Direction::forward].empty();
    if (forced || (may_start && tally_.suffices(hint_ != PortHint::none, input_.last_chance))) return accept({});
    return result_;
  }

 private:
  bool at_start(Direction direction) const {
    return input_.at_start[direction] && !runs_[direction].empty() && !runs_[direction].front().after_gap;
  }

  bool opens_with_connect(Direction direction) const {
    if (runs_[direction].empty() || input_.dropped[direction] > 0) return false;
    const GatheredRun& run = runs_[direction].front();
    // A Remaining Length of 16 to 31 looks like the first byte, where that one was missed.
    if (!at_start(direction) && declared_size(run.bytes) == 2) return false;
    if (const auto name_end = find_protocol_name(run.bytes)) {
      return *name_end < run.bytes.size() || run.ended || input_.last_chance;
    }
    return (at_start(direction) || hint_ != PortHint::none) && is_misnamed_connect(run.bytes);
  }

  /// False if the direction shows that the connection is not MQTT.
  bool survey(Direction direction) {
    bool first = true;
    tally_.unexplained += input_.dropped[direction];
    for (const GatheredRun& gathered : runs_[direction]) {
      const Run run = gathered.view(input_.passed_over[direction]);
      const bool opening = first && at_start(direction);
      // A stream that is seen from its start has a packet there or nowhere, which makes other protocols cheap to skip.
      const bool only_start = opening && hint_ == PortHint::none;
      const Search search = find_boundary(run, {input_.forced_version, {}, opening}, 0, only_start ? 1 : SIZE_MAX);
      const bool open = search.first_open < run.bytes.size() || could_become_connect(run.bytes);
      if (only_start && !open) return false;

      const std::optional<Chain>& chain = search.best || !held_.full() ? search.best : search.giant;
      if (chain) tally_.add(*chain, direction);
      tally_.unexplained += chain ? chain->start : run.bytes.size();
      // The start of a CONNECT is kept until its name shows.
      if (first && !opening && (run.ended || input_.dropped[direction] > 0 || !could_become_connect(run.bytes))) {
        const bool spent = run.ended && !search.best;
        // Random bytes always end in something that could become a header, and would be held for ever.
        const std::size_t wanted =
            input_.dropped[direction] > thorough_bytes ? search.first_promising : search.first_open;
        result_.useless[direction] = spent ? run.bytes.size() : wanted;
      }
      first = false;
    }
    return true;
  }

  Direction client_by_port() const {
    if (input_.hints[Direction::forward] != input_.hints[Direction::reverse]) {
      return input_.hints[Direction::forward] < input_.hints[Direction::reverse] ? Direction::forward
                                                                                 : Direction::reverse;
    }
    const auto& sender = input_.info.sender;
    return sender[Direction::forward].port >= sender[Direction::reverse].port ? Direction::forward : Direction::reverse;
  }

  Detection accept(std::optional<Direction> sender_of_connect) {
    Identity& identity = result_.identity;
    if (sender_of_connect || input_.info.handshake_seen) {
      identity.client = sender_of_connect.value_or(Direction::forward);
      identity.roles = Certainty::certain;
    } else {
      identity.client = tally_.client.value_or(client_by_port());
      identity.roles = tally_.client ? Certainty::inferred : Certainty::guessed;
    }

    std::optional<Version> stated;
    if (sender_of_connect) stated = version_asked_for(runs_[*sender_of_connect].front().bytes);
    if (!stated) stated = input_.forced_version;
    identity.v5_lean = tally_.v5_lean;
    identity.version = stated.value_or(tally_.v5_lean > 0 ? Version::v5 : Version::v311);
    if (std::abs(tally_.v5_lean) >= decisive_lean) identity.version_certainty = Certainty::inferred;
    if (stated) identity.version_certainty = Certainty::certain;
    result_.verdict = Verdict::mqtt;
    result_.opens_with_connect = sender_of_connect.has_value();
    return result_;
  }

  const Lookahead& held_;
  const DetectionInput& input_;
  PortHint hint_ = PortHint::none;
  PerDirection<std::vector<GatheredRun>> runs_;
  Tally tally_;
  Detection result_;
};

}  // namespace

Detection detect(const Lookahead& held, const DetectionInput& input) { return Detector(held, input).run(); }

std::optional<Version> version_asked_for(Bytes start) {
  const std::optional<std::size_t> name_end = find_protocol_name(start);
  const int level = name_end ? HeaderView(start).u8(*name_end) & 0x7f : 0;
  if (level < 3 || level > 5) return std::nullopt;
  return static_cast<Version>(level);
}

}  // namespace mqttscope
