// The rules on packet identifiers, resends and acknowledgements.
#include <algorithm>

#include "dissector/base/text/escape.h"
#include "dissector/check/state_rules.h"
#include "dissector/mqtt/reason_codes.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

std::uint16_t id_of(const Turn& turn) { return turn.packet.packet_id.value_or(0); }

void check_first_attempt(const Turn& turn) {
  const Connection& connection = turn.connection;
  if (!turn.packet.dup() || turn.packet.type != PacketType::publish || !turn.sender.gapless) return;
  if (!connection.starts_afresh(turn.row.sender, turn.framed)) return;
  const bool qos_1 = turn.packet.qos() == 1;
  if (turn.step.first_use) {
    Breach breach = turn.report(Rule::dup_on_first_attempt, in_first_byte(Field::dup),
                                "PUBLISH with id {} has DUP 1, but is the first attempt in a new session", id_of(turn));
    breach.cite(qos_1 ? "4.3.2-1" : "4.3.3-1", qos_1 ? "4.3.2-2" : "4.3.3-2");
    if (!turn.from_client()) breach.cite("3.3.1-3", "3.3.1-3");
    if (turn.from_client() && !connection.hello.clean) breach.cite("", "3.2.2-5");
    return;
  }
  if (!turn.receiver.gapless) return;
  const LastAnswer& answer = turn.sender.requests.last_answer(qos_1 ? PacketType::puback : PacketType::pubrec);
  const bool refused = answer.id == id_of(turn) && answer.code >= reason::first_failure;
  turn.report(Rule::resend_while_connected, in_first_byte(Field::dup), "PUBLISH with id {} has DUP 1 {}", id_of(turn),
              refused ? phrase("after it was refused, which ends the exchange")
                      : phrase("on a connection that was never broken"))
      .cite("", refused ? "4.4.0-2" : "");
}

void check_repeat(const Turn& turn) {
  const Exchange& before = turn.step.before;
  const bool v5 = turn.connection.version() == Version::v5;
  if (turn.packet.type == PacketType::publish) {
    if (before.awaits == PacketType::pubcomp) {
      report_publish_after_pubrel(turn.packet, before.last.frame, turn.report);
      return;
    }
    if (!turn.packet.dup()) {
      report_resend_without_dup(turn.packet, before.last.frame, turn.report);
      return;
    }
  }
  if (v5) {
    turn.report(
        Rule::resend_while_connected, packet_id_place(turn.packet),
        "{} with id {} is sent again on the same connection (see frame {}); 5.0 allows that only after a reconnect",
        turn.type(), id_of(turn), before.last.frame);
  }
}

void check_reuse(const Turn& turn) {
  const Exchange& before = turn.step.before;
  turn.report(Rule::packet_id_in_use, packet_id_place(turn.packet),
              "{} takes id {}, which still awaits its {} (frame {})", turn.type(), id_of(turn), name_of(before.awaits),
              before.last.frame)
      .cite(turn.by_side("2.3.1-2", "2.3.1-4"), turn.by_side("2.2.1-3", "2.2.1-4"));
}

void check_unknown_answer(const Turn& turn, const Exchanges& requests) {
  const Connection& connection = turn.connection;
  const PacketType type = turn.packet.type;
  const bool for_publish = is_in(type, publish_acks);
  if (!connection.gapless() || requests.was_repeated(id_of(turn)) || turn.packet.code() == reason::packet_id_not_found)
    return;
  if (for_publish && !(connection.starts_afresh(turn.row.sender, turn.framed) &&
                       (connection.hello.clean || !connection.session_present)))
    return;
  if (!connection.hello.known) return;

  const LastAnswer& last = requests.last_answer(type);
  const bool second = last.request && last.id == id_of(turn);
  Breach breach =
      turn.report(Rule::ack_without_request, packet_id_place(turn.packet), "{} has id {}, {}", turn.type(), id_of(turn),
                  second ? phrase("whose request in frame {} was answered before", last.request.frame)
                         : phrase("but no request with that id awaits it"));
  if (type == PacketType::suback) breach.cite(second ? "3.8.4-4" : "3.8.4-2", second ? "3.8.4-5" : "3.8.4-2");
  if (type == PacketType::unsuback) breach.cite(second ? "3.10.4-6" : "3.10.4-4", second ? "3.10.4-6" : "3.10.4-5");
  if (type == PacketType::pubcomp) breach.cite("4.3.3-2", "");
  if (type == PacketType::pubrel && turn.from_client() && !connection.hello.clean) breach.cite("", "3.2.2-5");
}

void check_wrong_type(const Turn& turn) {
  const Exchange& before = turn.step.before;
  Breach breach =
      turn.report(Rule::ack_wrong_type, in_first_byte(), "{} for id {}, whose exchange awaits {} (frame {})",
                  turn.type(), id_of(turn), name_of(before.awaits), before.last.frame);
  // It may belong to an earlier copy of the request, or an earlier use of the id, that went unseen.
  breach.unproven_if(!turn.connection.gapless());
  if (before.request != PacketType::publish) {
    breach.cite("2.3.1-7", "2.2.1-6");
  } else if (turn.packet.type == PacketType::pubrel) {
    breach.cite("4.3.3-1", "4.3.3-3");
  } else if (before.awaits == PacketType::pubrel || before.awaits == PacketType::pubcomp) {
    breach.cite("4.3.3-2", "4.3.3-11");
  }
}

void check_answer(const Turn& turn, const Exchanges& requests) {
  const Transition& step = turn.step;
  const PacketType type = turn.packet.type;
  if (step.overtaken_by_frame != 0 && turn.from_client() && type != PacketType::pubcomp && !requests.has_repeats()) {
    const std::string_view statement =
        type == PacketType::puback ? "4.6.0-2" : (type == PacketType::pubrec ? "4.6.0-3" : "4.6.0-4");
    turn.report(Rule::ack_out_of_order, packet_id_place(turn.packet),
                "{} for frame {} comes after the one for the later frame {}", turn.type(), step.before.last.frame,
                step.overtaken_by_frame)
        .cite(statement, statement)
        .unproven_if(!turn.connection.gapless());
  }
  if (turn.packet.codes.empty() || !turn.connection.gapless()) return;
  if (turn.packet.code() == reason::packet_id_not_found &&
      (type == PacketType::pubrel || type == PacketType::pubcomp)) {
    turn.report(Rule::code_contradicts_state, code_place(turn.packet),
                "{} says that id {} was not found, but its exchange is open on this connection (frame {})", turn.type(),
                id_of(turn), step.before.last.frame);
  }
  const bool receipt = type == PacketType::puback || type == PacketType::pubrec;
  if (turn.packet.code() == reason::packet_id_in_use && receipt && !requests.was_repeated(id_of(turn)) &&
      turn.connection.starts_afresh(turn.row.sender, turn.framed)) {
    const std::string_view after_qos_2 =
        requests.last_answer(PacketType::pubcomp).id == id_of(turn) ? "4.3.3-12" : "4.3.3-9";
    turn.report(Rule::code_contradicts_state, code_place(turn.packet), "{} says that id {} is in use, but it was free",
                turn.type(), id_of(turn))
        .cite("", type == PacketType::puback ? "4.3.2-5" : after_qos_2);
  }
}

void check_grants(const Turn& turn, const FilterRequest& request) {
  const Bytes codes = turn.packet.codes;
  std::vector<int> asked;
  std::vector<int> granted;
  std::optional<std::size_t> too_high;
  for (std::size_t index = 0; index < codes.size(); ++index) {
    const std::string& filter = request.filters[index].first;
    const bool misfit =
        (codes[index] == 0x9e && !parse_shared(filter)) || (codes[index] == 0xa2 && !find_wildcard(filter));
    if (misfit && codes.size() > 1) {
      turn.report(Rule::codes_out_of_order, code_place(turn.packet, index),
                  "code 0x{:02x} does not fit the filter {}; are the codes in another order?", codes[index],
                  quote(filter));
      return;
    }
    asked.push_back(request.filters[index].second & 3);
    granted.push_back(codes[index] < reason::first_failure ? codes[index] & 3 : 0);
    if (!too_high && granted.back() > asked.back()) too_high = index;
  }
  if (!too_high) return;
  const Phrase found = phrase("SUBACK grants QoS {} for {}, which asked for {}", granted[*too_high],
                              quote(request.filters[*too_high].first), asked[*too_high]);
  std::sort(asked.begin(), asked.end());
  std::sort(granted.begin(), granted.end());
  if (std::equal(granted.begin(), granted.end(), asked.begin(), std::less_equal<>()) &&
      turn.packet.version != Version::v31) {
    turn.report(Rule::codes_out_of_order, code_place(turn.packet, *too_high),
                "{}; the codes would fit in another order", found);
  } else {
    turn.report(Rule::grant_above_request, code_place(turn.packet, *too_high), "{}", found);
  }
}

}  // namespace

Breach report_publish_after_pubrel(const Packet& publish, std::uint64_t frame, Reporter& report) {
  return report(Rule::publish_after_pubrel, packet_id_place(publish),
                "PUBLISH with id {} is sent again after its PUBREL in frame {}", publish.packet_id.value_or(0), frame);
}

Breach report_resend_without_dup(const Packet& publish, std::uint64_t frame, Reporter& report) {
  return report(Rule::resend_without_dup, in_first_byte(Field::dup),
                "PUBLISH with id {} is sent again with DUP 0, while its exchange from frame {} is unfinished",
                publish.packet_id.value_or(0), frame);
}

void check_exchange(const Turn& turn) {
  const Transition& step = turn.step;
  const bool requests =
      turn.packet.publish() != nullptr || turn.packet.filters() != nullptr || turn.packet.type == PacketType::pubrel;
  const Exchanges& exchanges = (requests ? turn.sender : turn.receiver).requests;
  if (step.kind == Transition::Kind::opened) return check_first_attempt(turn);
  if (step.kind == Transition::Kind::unknown) {
    if (turn.packet.type != PacketType::pingresp) return check_unknown_answer(turn, exchanges);
    if (turn.connection.gapless())
      turn.report(Rule::pingresp_unasked, in_first_byte(), "PINGRESP, but no PINGREQ awaits one");
    return;
  }
  if (!step.certain || !turn.packet.packet_id) return;
  if (step.kind == Transition::Kind::reused) return check_reuse(turn);
  if (step.kind == Transition::Kind::repeated && requests) return check_repeat(turn);
  // Each copy of a request gets its answer, and the late ones can meet any later state of the id.
  if (exchanges.was_repeated(id_of(turn))) return;
  if (step.kind == Transition::Kind::answered) return check_answer(turn, exchanges);
  if (step.kind == Transition::Kind::wrong_type) return check_wrong_type(turn);
  if (turn.connection.starts_afresh(opposite(turn.row.sender), turn.framed)) check_unknown_answer(turn, exchanges);
}

void check_filter_codes(const Turn& turn) {
  const Packet& packet = turn.packet;
  const auto found = turn.connection.filter_requests.find(id_of(turn));
  const bool has_codes = packet.type == PacketType::suback || packet.version == Version::v5;
  if (found == turn.connection.filter_requests.end() || !has_codes || !packet.whole()) return;
  if (turn.step.kind != Transition::Kind::answered || !turn.step.certain ||
      turn.receiver.requests.was_repeated(id_of(turn)))
    return;
  const FilterRequest& request = found->second;
  if (packet.codes.size() != request.filters.size() && !request.filters.empty()) {
    const Place place =
        packet.codes.empty() ? in_first_byte() : place_of(packet, *code_place(packet).field, packet.codes);
    turn.report(Rule::code_count_mismatch, place, "{} has {} for the {} in frame {}", turn.type(),
                count_of(packet.codes.size(), "code"), count_of(request.filters.size(), "filter"), request.link.frame)
        .cite("", request.subscribes ? "" : "3.11.3-2");
  } else if (!request.filters.empty() && request.subscribes) {
    check_grants(turn, request);
  }
}

}  // namespace mqttscope
