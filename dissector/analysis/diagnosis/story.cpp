#include "dissector/analysis/diagnosis/story.h"

#include <utility>

#include "dissector/base/text/escape.h"
#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {
namespace {

void note_reason(Story& story, const Packet& packet) {
  if (const auto reason = packet.properties.find(PropertyId::reason_string)) story.reason = quote(reason->text);
}

[[gnu::noinline]] void add_control_packet(Story& story, const Row& row) {
  const Packet& packet = *row.packet;
  if (const Connect* connect = packet.connect(); connect != nullptr && story.info.connect.row == row.number) {
    story.keep_alive = connect->keep_alive;
    story.clean = connect->has(connect_flag::clean);
    story.bridge = connect->bridge;
  } else if (packet.connack() != nullptr && !story.connack && row.sender == Side::server && !packet.codes.empty()) {
    story.connack = row.link();
    story.connack_code = packet.code();
    story.connack_version = packet.code_version;
    story.keep_alive =
        static_cast<std::uint16_t>(packet.properties.number_or(PropertyId::server_keep_alive, story.keep_alive));
    note_reason(story, packet);
  }
}

void add_ending(Story& story, const Row& row, Ending ending) {
  story.ending = ending;
  story.closer = row.sender;
  story.end = row.link();
  if (row.packet == nullptr) return;
  story.disconnect_code = row.packet->code();
  note_reason(story, *row.packet);
}

}  // namespace

void Story::add(const Row& row) {
  if (!first || info.revision != row.connection->revision) [[unlikely]] {
    info = *row.connection;
    if (!first)
      first = info.stream.handshake_seen ? RowLink{row.number, info.stream.first_frame, info.stream.first_time}
                                         : row.link();
  }
  last = row.link();
  SideStory& side = sides[row.sender];
  if (row.packet != nullptr && !ended()) {
    const PacketType type = row.packet->type;
    // What stands in a stream that has lost its framing only looks like a DISCONNECT.
    if (type == PacketType::disconnect && row.packet->whole() && !row.inferred.boundary) {
      side.ends_in_gap = false;
      return add_ending(*this, row, Ending::disconnect);
    }
    ++side.packets;
    side.messages += type == PacketType::publish ? 1 : 0;
    side.last_packet = last;
    side.last_type = type;
    pinged = pinged || type == PacketType::pingreq;
    // A DISCONNECT that cannot be trusted leaves the ending unknown.
    side.ends_in_gap = type == PacketType::disconnect && row.inferred.boundary;
    if (type <= PacketType::connack) add_control_packet(*this, row);
  } else if (row.kind == RowKind::fin || row.kind == RowKind::reset) {
    if (!std::exchange(side.closed, true)) side.closed_at = last.time;
    if (!ended()) add_ending(*this, row, ending_of(row.kind, PacketType::reserved));
  } else if (row.kind == RowKind::lost || row.kind == RowKind::cut || row.kind == RowKind::skipped) {
    side.has_gap = true;
    side.ends_in_gap = side.ends_in_gap || ending != Ending::disconnect;
  }
}

void Story::explain(DiagnosisId id, Phrase words) {
  if (cause && *cause <= id) return;
  cause = id;
  cause_words = std::move(words);
}

bool Story::end_is_clear() const {
  if (!ended() || info.identity.roles == Certainty::guessed) return false;
  if (ending == Ending::disconnect) return true;
  // With one direction only, the other side may have closed first.
  const bool both_heard = info.stream.from_start[opposite(info.identity.client)] || sides[Side::server].packets > 0 ||
                          sides[Side::server].closed;
  return both_heard && sides[Side::client].packets + (info.stream.from_start[info.identity.client] ? 1 : 0) > 0 &&
         !sides[Side::client].ends_in_gap && !sides[Side::server].ends_in_gap;
}

bool Story::ended_normally() const {
  return ending == Ending::disconnect && closer == Side::client && disconnect_code < reason::first_failure;
}

Phrase party_name(const Story& story, Side side) {
  return side == Side::server ? phrase("the broker") : phrase("{}", story.name());
}

Phrase disconnect_words(std::uint8_t code) {
  const ReasonCode* known = find_reason_code(code, PacketType::disconnect, Version::v5);
  return known != nullptr ? Phrase::from_table(known->name) : phrase("code 0x{:02x}", code);
}

std::optional<Side> known_closer(const Story& story) {
  return story.end_is_clear() ? std::optional(story.closer) : std::nullopt;
}

std::string_view ending_name(const Story& story) {
  constexpr std::array<std::string_view, 4> names{"", "DISCONNECT", "FIN", "RST"};
  return names[static_cast<std::size_t>(story.ending)];
}

std::string_view cause_name(const Story& story) {
  if (story.cause) return name_of(*story.cause);
  if (!story.ended()) return "still open";
  return story.ending == Ending::disconnect ? "disconnect" : "not known";
}

Phrase ending_words(const Story& story) {
  if (!story.ended()) {
    return phrase("still open at the end of the capture{}", story.cause ? phrase(": {}", story.cause_words) : Phrase());
  }
  if (!story.end_is_clear()) {
    return phrase(
        "closed ({}); {}", ending_name(story),
        story.cause ? story.cause_words : phrase("by whom and why is not known, as the capture lacks a part"));
  }
  Phrase why = story.cause ? story.cause_words
                           : (story.closer == Side::client ? phrase("it sent no DISCONNECT, and why is not known")
                                                           : phrase("why is not known"));
  if (!story.close_frame.empty()) why = story.cause ? phrase("{}; {}", why, story.close_frame) : story.close_frame;
  if (!story.cause && story.ending == Ending::disconnect) {
    why = story.disconnect_code == 0 ? phrase("a normal end") : disconnect_words(story.disconnect_code);
  }
  return phrase("closed by the {} ({}): {}", story.closer == Side::client ? phrase("client") : phrase("broker"),
                ending_name(story), why);
}

}  // namespace mqttscope
