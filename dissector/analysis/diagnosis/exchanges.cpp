// Requests that stay unanswered: split-packet-mishandled and unacknowledged-messages.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "capture/frame_layers.h"
#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/mqtt/awaits_answer.h"

namespace mqttscope {
namespace {

constexpr std::size_t most_waiting = 65536;
/// An answer is overdue after this, and after three times as long as any other took.
constexpr Nanos shortest_patience = second;
/// One message alone must have waited longer.
constexpr Nanos patience_for_one = 3 * second;
constexpr std::size_t smallest_pile = 3;
constexpr Nanos longest_reaction_to_pile = 2 * second;
constexpr std::uint32_t largest_segment = 1460;

enum class Carriage : std::uint8_t { alone, split, shared };

struct Request {
  RowLink link;
  std::uint32_t pieces = 1;
  std::uint32_t size = 0;
  std::uint16_t id = 0;
  PacketType type = PacketType::reserved;
  Carriage carriage = Carriage::alone;
};

/// The requests of one side.
struct Asker {
  std::vector<Request> waiting;  ///< In order, from `first` on.
  std::size_t first = 0;
  Request last;  ///< Its latest packet, whether or not that asks for an answer.
  Nanos slowest = 0;
  std::array<bool, 3> answered{};  ///< By carriage.
  RowLink last_answered;

  std::span<const Request> open() const { return std::span(waiting).subspan(first); }
};

bool is_message_step(const Request& request) {
  return is_in(request.type, set_of(PacketType::publish, PacketType::pubrec, PacketType::pubrel));
}

PacketType answer_to(const Request& request) { return static_cast<PacketType>(static_cast<int>(request.type) + 1); }

/// `follows`: the same frame completed the packet before it.
Carriage carriage_of(const Row& row, bool follows) {
  if (row.carriers.size() > 1) return Carriage::split;
  if (!row.marks.several_frames) return follows ? Carriage::shared : Carriage::alone;
  // Among several packets in several WebSocket frames, each is taken to have its own.
  return innermost_bytes(*row.frame).size() == row.bytes.size() ? Carriage::split : Carriage::alone;
}

Phrase carriage_words(const Request& request, bool websocket) {
  if (request.carriage == Carriage::shared) {
    return phrase("in one {} with the packet before it", websocket ? phrase("WebSocket frame") : phrase("segment"));
  }
  return request.pieces > 1 ? phrase("split over {} segments", request.pieces) : phrase("split over WebSocket frames");
}

class ExchangeDetector final : public Detector {
 public:
  explicit ExchangeDetector(Casebook& casebook) : casebook_(casebook) {}

  TypeSet interests() const override { return every_row; }

  void on_row(const Row& row, Story& story) override {
    if (story.info.ordinal >= askers_.size()) askers_.resize(story.info.ordinal + std::size_t{1});
    Pair<Side, Asker>& askers = askers_[story.info.ordinal];
    if (row.packet == nullptr) {
      // An answer may be in the gap, and whatever follows junk was never a packet to its receiver.
      if (row.kind != RowKind::fin && row.kind != RowKind::reset) askers = {};
      return;
    }
    if (row.request) {
      settle(askers[opposite(row.sender)], row);
    } else if (is_in(row.packet->type, publish_acks)) {
      // Its exchange began out of sight, so it is not known which request it answers.
      askers[opposite(row.sender)] = {};
    }
    // Until the receiver is first heard, its answers can be missing with no sign of a gap.
    const bool heard =
        story.sides[opposite(row.sender)].packets > 0 || story.info.stream.from_start[opposite(row.direction)];
    if (!story.ended() && (heard || row.packet->type == PacketType::connect)) ask(askers[row.sender], row, heard);
  }

  void finish() override {
    askers_.resize(casebook_.stories.size());
    pool_what_was_handled();
    for (Story& story : casebook_.stories) {
      if (story.info.identity.roles == Certainty::guessed || (story.cause && story.cause < DiagnosisId::slow_link))
        continue;
      for (const Side side : {Side::client, Side::server}) {
        const Asker& asker = askers_[story.info.ordinal][side];
        if (!mishandled(story, side, asker) && !story.cause) unacknowledged(story, side, asker);
      }
    }
  }

 private:
  /// A receiver that copes with split or shared packets on one connection does so on all.
  void pool_what_was_handled() {
    std::map<std::pair<Side, std::string>, std::array<bool, 3>> handled;
    for (int pass = 0; pass < 2; ++pass) {
      for (const Story& story : casebook_.stories) {
        for (const Side sender : {Side::client, Side::server}) {
          std::array<bool, 3>& own = askers_[story.info.ordinal][sender].answered;
          if (pass == 0 ? !own[1] && !own[2] : handled.empty()) continue;
          auto& pooled =
              handled[{sender, sender == Side::client ? to_string(story.info.endpoint(Side::server)) : story.name()}];
          for (std::size_t kind = 0; kind < own.size(); ++kind) own[kind] = pooled[kind] = pooled[kind] || own[kind];
        }
      }
    }
  }

  static void settle(Asker& asker, const Row& answer) {
    const auto first = asker.waiting.begin() + static_cast<std::ptrdiff_t>(asker.first);
    const auto found = std::partition_point(first, asker.waiting.end(),
                                            [&](const Request& one) { return one.link.row < answer.request.row; });
    if (found == asker.waiting.end() || found->link.row != answer.request.row) return;
    asker.slowest = std::max(asker.slowest, answer.frame->time - found->link.time);
    asker.answered[static_cast<std::size_t>(found->carriage)] = true;
    asker.last_answered = found->link;
    // Answers come nearly in order, so few stand before it.
    std::move_backward(first, found, found + 1);
    if (++asker.first * 2 < asker.waiting.size()) return;
    asker.waiting.erase(asker.waiting.begin(),
                        asker.waiting.begin() + static_cast<std::ptrdiff_t>(std::exchange(asker.first, 0)));
  }

  static void ask(Asker& asker, const Row& row, bool answer_would_show) {
    const Packet& packet = *row.packet;
    const bool shared = asker.last.link.frame == row.frame->number;
    asker.last = {row.link(),  static_cast<std::uint32_t>(row.carriers.size()),
                  packet.size, packet.packet_id.value_or(0),
                  packet.type, carriage_of(row, shared)};
    if (!packet.whole() || (!row.findings.empty() && row.breaks_mqtt())) asker.last = {};
    if (!asker.last.link || !answer_would_show || !awaits_answer(packet)) return;
    // Only the latest copy of a request is linked to the answer.
    const bool may_repeat = packet.dup() || (packet.type != PacketType::publish && asker.open().size() < 64);
    if (may_repeat) {
      const auto is_copy = [&](const Request& one) { return one.type == packet.type && one.id == asker.last.id; };
      asker.waiting.erase(std::remove_if(asker.waiting.begin() + static_cast<std::ptrdiff_t>(asker.first),
                                         asker.waiting.end(), is_copy),
                          asker.waiting.end());
    }
    if (asker.open().size() < most_waiting) asker.waiting.push_back(asker.last);
  }

  /// Until when the receiver is known to have been there, and in the capture.
  Nanos watched_until(const Story& story, Side receiver, std::size_t waiting) const {
    if (story.sides[receiver].packets == 0 && !story.sides[receiver].closed) return 0;
    // Where frames are missing, a late close may be that of a socket which was given up long before.
    const bool end_counts = story.end_is_clear() && (casebook_.totals.lost_bytes == 0 ||
                                                     (story.ending == Ending::disconnect && story.closer == receiver));
    if (story.ended()) return end_counts ? story.end.time : story.sides[receiver].last_packet.time;
    // Only a later packet of the receiver proves that no answer is missing from the capture, but a whole pile is not
    // lost.
    const bool lossless = casebook_.totals.lost_bytes == 0 && waiting >= smallest_pile;
    return lossless ? casebook_.capture_end : story.sides[receiver].last_packet.time;
  }

  bool mishandled(Story& story, Side sender, const Asker& asker) {
    const Side receiver = opposite(sender);
    const auto is_new_kind = [&](const Request& one) {
      return one.carriage != Carriage::alone && !asker.answered[static_cast<std::size_t>(one.carriage)];
    };
    const Request& oldest = asker.open().empty() ? asker.last : asker.open().front();
    // No broker takes a packet larger than a segment for one read. It is over its size limit.
    if (receiver == Side::server && oldest.size > largest_segment) return false;
    if (!oldest.link || !is_new_kind(oldest) || (story.connack && !story.accepted()) || story.has_gap()) return false;

    const bool closed = story.closed_by(receiver) && !story.ended_normally() && !story.cause &&
                        story.end.time - oldest.link.time <= longest_reaction_to_pile;
    const bool passed_over = !asker.open().empty() && asker.last_answered && asker.last_answered.row > oldest.link.row;
    const bool ignored = !asker.open().empty() && watched_until(story, receiver, 1) - oldest.link.time >
                                                      std::max(shortest_patience, 3 * asker.slowest);
    // A receiver that answers nothing at all has stopped, however the packets came.
    const bool all_alike = std::ranges::all_of(asker.open(), is_new_kind);
    if (!closed && !(ignored && (passed_over || all_alike))) return false;
    // Brokers send in bursts, and a client that goes away in the middle of one proves little.
    const bool busy_client = receiver == Side::client && !ignored && story.sides[Side::client].packets > 2 &&
                             (story.sides[Side::client].last_packet.row > oldest.link.row ||
                              oldest.carriage == Carriage::shared || story.sides[Side::server].messages > 3);
    if (busy_client) return false;

    const Phrase how = carriage_words(oldest, story.info.stream.websocket);
    if (closed)
      story.explain(DiagnosisId::split_packet_mishandled,
                    phrase("probably over a {} that came {}", name_of(oldest.type), how));
    casebook_.report(
        story,
        {DiagnosisId::split_packet_mishandled,
         Severity::warning,
         phrase("A legal {} from {} came {} (frame {}), and {} {}. A guess is that it takes each read from the "
                "socket for exactly one packet.",
                name_of(oldest.type), party_name(story, sender), how, oldest.link.frame, party_name(story, receiver),
                closed ? phrase("closed the connection (frame {})", story.end.frame) : phrase("never answered it")),
         phrase("Make the {} collect bytes until Remaining Length is met, and parse what is left over.",
                receiver == Side::server ? phrase("broker") : phrase("client")),
         {oldest.link.frame, closed ? story.end.frame : 0},
         true},
        name_of(receiver));
    return true;
  }

  void unacknowledged(const Story& story, Side sender, const Asker& asker) {
    const Side receiver = opposite(sender);
    std::vector<Request> open;
    std::ranges::copy_if(asker.open(), std::back_inserter(open), is_message_step);
    if (open.empty()) return;
    const Request& oldest = open.front();
    const Nanos waited = watched_until(story, receiver, open.size()) - oldest.link.time;
    const bool stuck_step = oldest.type != PacketType::publish;
    if (waited <=
        std::max(open.size() >= smallest_pile || stuck_step ? shortest_patience : patience_for_one, 3 * asker.slowest))
      return;

    const auto count = static_cast<std::uint64_t>(std::ranges::count(open, oldest.type, &Request::type));
    const Phrase step = stuck_step ? phrase("answer {} with {}", name_of(oldest.type), name_of(answer_to(oldest)))
                                   : phrase("acknowledge PUBLISH");
    const Phrase who = receiver == Side::server ? phrase("The broker does not {} from {}", step, story.name())
                                                : phrase("{} does not {}", story.name(), step);
    constexpr std::uint64_t smallest_usual_window = 10;
    const bool plateau = count >= smallest_usual_window && story.last.time - open.back().link.time > shortest_patience;
    Diagnosis diagnosis{
        DiagnosisId::unacknowledged_messages, Severity::warning,
        phrase(
            "{}: {} in flight while the connection lives, the oldest for {} (frame {}).{}", who,
            count_of(count, "message"), duration_text(waited), oldest.link.frame,
            plateau
                ? phrase(
                      " No more were sent, so {} is probably the sender's limit, and later messages wait in its queue.",
                      count)
                : Phrase()),
        receiver == Side::server ? phrase("Check the broker's load, its storage and its plug-ins.")
        : stuck_step
            ? phrase("Complete all four steps of QoS 2 in the client, or use QoS 1.")
            : phrase("Make the client acknowledge every message, also those that its handler rejects, and keep its "
                     "network loop running.")};
    for (const Request& request : open) diagnosis.frames.push_back(request.link.frame);
    casebook_.report(story, diagnosis, fmt::format("{} {}", name_of(receiver), name_of(oldest.type)));
  }

  Casebook& casebook_;
  std::deque<Pair<Side, Asker>> askers_;  ///< By ordinal.
};

}  // namespace

std::unique_ptr<Detector> make_exchange_detector(Casebook& casebook) {
  return std::make_unique<ExchangeDetector>(casebook);
}

}  // namespace mqttscope
