// The rules on how a connection opens and ends: CONNECT, CONNACK, AUTH, DISCONNECT, and the duty to close.
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/check/state_rules.h"
#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {
namespace {

bool check_client_order(const Turn& turn) {
  const Connection& connection = turn.connection;
  const RowLink& connect = connection.info.connect;
  if (turn.sender.gapless && !turn.sender.last_packet && turn.packet.type != PacketType::connect) {
    turn.report(Rule::first_packet_not_connect, in_first_byte(), "the client's first packet is {}; it must be CONNECT",
                turn.type());
    return false;
  }
  // Right after a gap, it could open the next connection between the same ports.
  if (turn.packet.type == PacketType::connect && connect.row != turn.row.number && !turn.sender.gap_since_last_packet) {
    turn.report(Rule::second_connect, in_first_byte(),
                "a second CONNECT, after the one in frame {}; a connection has only one", connect.frame);
    return false;
  }
  if (!turn.sender.gapless) return true;
  const bool waits_for_auth = connection.hello.auth_method && !connection.connack && turn.receiver.gapless;
  if (waits_for_auth &&
      !is_in(turn.packet.type, set_of(PacketType::connect, PacketType::auth, PacketType::disconnect)) &&
      turn.once(Rule::packet_during_auth)) {
    turn.report(Rule::packet_during_auth, in_first_byte(),
                "{} before the CONNACK, while authentication goes on; only AUTH and DISCONNECT are allowed",
                turn.type());
  }
  if (connection.session_present && connection.hello.clean && connection.connack.reached(turn.framed) &&
      turn.packet.type != PacketType::disconnect && turn.once(Rule::phantom_session_accepted)) {
    turn.report(
        Rule::phantom_session_accepted, in_first_byte(),
        "the client asked for a clean start and was told of a session in frame {}, but sends {} and does not close",
        connection.connack.link.frame, turn.type());
  }
  return true;
}

bool check_server_order(const Turn& turn) {
  const Connection& connection = turn.connection;
  if (!turn.sender.gapless) {
    // With no handshake, only the CONNACK shows that what came before it was the start of the stream.
    const RowLink& earlier = turn.sender.last_packet;
    if (turn.packet.type == PacketType::connack && !connection.connack && !connection.info.stream.handshake_seen &&
        connection.hello.known && turn.receiver.gapless && !turn.sender.gap_since_last_packet &&
        earlier.row > connection.info.connect.row && !connection.last_auth) {
      turn.report(Rule::packet_before_connack, {}, "the server sends this before its CONNACK in frame {}",
                  turn.row.frame->number)
          .at(earlier);
    }
    return true;
  }
  if (turn.packet.type == PacketType::connack) {
    // The answer to a second CONNECT is judged as a breach that was tolerated.
    if (connection.connack && turn.receiver.gapless && !turn.receiver.offence) {
      turn.report(Rule::second_connack, in_first_byte(), "a second CONNACK, after the one in frame {}",
                  connection.connack.link.frame)
          .unproven_if(connection.version() != Version::v5);
    }
    return !connection.connack;
  }
  if (connection.connack || turn.packet.type == PacketType::auth) return true;
  if (!turn.sender.last_packet || turn.sender.last_packet.row == connection.last_auth.row) {
    // Where the client never sent a CONNECT, an answer to its packet is the breach.
    if (connection.info.connect || turn.step.kind != Transition::Kind::answered || !turn.receiver.offence) {
      turn.report(Rule::packet_before_connack, in_first_byte(), "the server sends {} before any CONNACK", turn.type())
          .cite("", turn.packet.type == PacketType::disconnect ? "3.14.0-1" : "");
    }
  }
  return false;
}

/// Whether the receiver is bound to close over a breach of the rule, so that going on is a breach too.
bool calls_for_close(Rule rule, Version version) {
  if (rule == Rule::protocol_name) return version == Version::v5;
  if (info_of(rule).group == RuleGroup::packet) return rule != Rule::payload_not_utf8;
  return rule == Rule::first_packet_not_connect || rule == Rule::second_connect || rule == Rule::topic_alias_undefined;
}

struct Duty {
  std::string_view v311;
  std::string_view v5;  ///< Empty where 5.0 does not oblige the receiver to notice.
};

Duty duty_after(const Offence& offence) {
  switch (offence.rule) {
    case Rule::second_connect: return {"3.1.0-2", "3.1.0-2"};
    case Rule::connect_reserved_flag: return {"3.1.2-3", "3.1.2-3"};
    case Rule::empty_client_id_needs_clean: return {"3.1.3-8", ""};
    case Rule::string_not_utf8: return {"1.5.3-1", offence.type == PacketType::connect ? "3.1.4-1" : ""};
    case Rule::string_has_null: return {"1.5.3-2", offence.type == PacketType::connect ? "3.1.4-1" : ""};
    case Rule::publish_qos_3: return {"3.3.1-4", ""};
    case Rule::subscription_qos_3: return {"3.8.3-4", ""};
    case Rule::subscription_reserved_bits: return {"3.8.3-4", "3.8.3-5"};
    case Rule::header_flags:
      if (offence.type == PacketType::pubrel) return {"3.6.1-1", "3.6.1-1"};
      if (offence.type == PacketType::subscribe) return {"3.8.1-1", "3.8.1-1"};
      if (offence.type == PacketType::unsubscribe) return {"3.10.1-1", "3.10.1-1"};
      return {"2.2.2-2", offence.type == PacketType::auth ? "3.15.1-1" : ""};
    default: return offence.type == PacketType::connect ? Duty{"3.1.4-1", "3.1.4-1"} : Duty{"4.8.0-1", ""};
  }
}

void check_auth_method(const Turn& turn) {
  const std::optional<std::string>& agreed = turn.connection.hello.auth_method;
  const std::optional<Property> named = turn.packet.properties.find(PropertyId::auth_method);
  const Place place = place_of(turn.packet, PropertyId::auth_method);
  if (!agreed) {
    if (!named && turn.packet.type != PacketType::auth) return;
    turn.report(Rule::auth_unannounced, place, "{} takes part in enhanced authentication, but CONNECT named no method",
                turn.type())
        .cite("", turn.by_side("4.12.0-7", "4.12.0-6"));
  } else if (named && named->text != *agreed) {
    turn.report(Rule::auth_method_changed, place, "{} names the method {}, but CONNECT named {}", turn.type(),
                quote(named->text), quote(*agreed))
        .cite("", turn.packet.code() == reason::reauthenticate ? "4.12.1-1" : "");
  } else if (!named && turn.packet.type == PacketType::connack) {
    turn.report(Rule::auth_method_changed, place, "CONNACK accepts without naming the method {}", quote(*agreed));
  }
}

void check_promises(const Turn& turn) {
  const Hello& hello = turn.connection.hello;
  const Packet& packet = turn.packet;
  if (hello.empty_client_id && !packet.properties.has(PropertyId::assigned_client_id)) {
    turn.report(Rule::assigned_client_id_missing, code_place(packet),
                "CONNACK accepts an empty client id, but has no Assigned Client Identifier");
  }
  if (const auto most = static_cast<int>(packet.properties.number_or(PropertyId::maximum_qos, 2));
      hello.will_qos > most && hello.will_qos < 3) {
    turn.report(Rule::will_unsupported_accepted, place_of(packet, PropertyId::maximum_qos),
                "CONNACK accepts a will of QoS {}, though its Maximum QoS is {}; it must refuse", hello.will_qos, most);
  }
  if (hello.will_retain && packet.properties.number_or(PropertyId::retain_available, 1) == 0) {
    turn.report(Rule::will_unsupported_accepted, place_of(packet, PropertyId::retain_available),
                "CONNACK accepts a retained will, though its Retain Available is 0; it must refuse")
        .cite("", "3.2.2-13");
  }
  check_auth_method(turn);
}

/// Whether every alias that the peer used was in range and defined.
bool aliases_were_sound(const Turn& turn) {
  const std::vector<Rule>& faults = turn.connection.reported[opposite(turn.row.sender)];
  return turn.receiver.aliases.get() != nullptr && faults.empty() && !turn.receiver.offence && turn.connection.connack;
}

}  // namespace

bool check_order(const Turn& turn) {
  if (const Mark& farewell = turn.sender.farewell) {
    const bool refused = farewell.link.row == turn.connection.connack.link.row;
    const Rule rule = refused ? Rule::packet_after_refusal : Rule::packet_after_disconnect;
    // After a gap, this could be the next connection between the same ports.
    if (turn.once(rule) && !turn.sender.gap_since_last_packet) {
      turn.report(rule, in_first_byte(),
                  "the {} sends {} after its {} in frame {}; it must close and send nothing more",
                  words_for(turn.row.sender), turn.type(), refused ? phrase("refusal") : phrase("DISCONNECT"),
                  farewell.link.frame)
          .cite("", refused && turn.packet.type == PacketType::disconnect ? "3.14.0-1" : "");
    }
    return false;
  }
  return turn.from_client() ? check_client_order(turn) : check_server_order(turn);
}

void note_offence(Connection& connection, const Row& row, PacketType type, Reporter& report) {
  std::optional<Offence>& offence = connection.peers[row.direction].offence;
  for (const Finding& finding : report.findings()) {
    if (!offence && finding.severity == Severity::error && calls_for_close(finding.rule, row.version)) {
      offence = Offence{row.link(), finding.rule, type};
    }
  }
}

void check_duty_to_close(const Turn& turn) {
  const Offence& offence = *turn.receiver.offence;
  const bool answers_second_connect =
      offence.rule == Rule::second_connect && turn.packet.type == PacketType::connack && turn.connection.connack;
  const bool answers = turn.step.kind == Transition::Kind::answered && turn.step.certain &&
                       turn.step.before.last.row >= offence.link.row;
  if (!answers && !answers_second_connect) return;

  const bool v5 = turn.connection.version() == Version::v5;
  bool refuses = false;
  for (const std::uint8_t code : turn.packet.codes)
    refuses |= turn.packet.type == PacketType::connack ? code != 0 : code >= reason::first_failure;
  const bool prescribed = offence.rule == Rule::empty_client_id_needs_clean && turn.packet.code() == 2;
  if (!turn.once(Rule::breach_tolerated) || prescribed || (v5 && refuses)) return;

  Duty duty = duty_after(offence);
  if (turn.from_client() && !duty.v311.starts_with("1.5.3") && offence.rule != Rule::publish_qos_3) {
    duty = {offence.rule == Rule::header_flags ? "2.2.2-2" : "4.8.0-1", ""};
  }
  if (v5 && offence.rule == Rule::topic_alias_undefined && turn.step.before.last.row == offence.link.row)
    duty.v5 = "3.3.2-7";
  const bool optional = v5 && (duty.v5.empty() || duty.v5 == "3.3.2-7");
  turn.report(Rule::breach_tolerated, in_first_byte(),
              "the {} goes on with {} after the breach in frame {} ({}); it {} close the connection",
              words_for(turn.row.sender), turn.type(), offence.link.frame, info_of(offence.rule).id,
              optional ? phrase("should") : phrase("must"))
      .cite(duty.v311, duty.v5.empty() ? turn.by_side("s4.13.1", "4.13.1-1") : duty.v5)
      .unproven_if(optional || (refuses && offence.rule != Rule::empty_client_id_needs_clean));
}

void check_connack(const Turn& turn) {
  const Hello& hello = turn.connection.hello;
  const Packet& packet = turn.packet;
  if (!hello.known || !packet.whole()) return;
  if (!hello.wants_response_information && packet.properties.has(PropertyId::response_info)) {
    turn.report(Rule::response_information_unasked, place_of(packet, PropertyId::response_info),
                "CONNACK has Response Information, which the client did not ask for");
  }
  if (packet.code() != 0) {
    const bool rejects_id = packet.code() == (packet.code_version == Version::v5 ? reason::client_id_not_valid : 2);
    if (rejects_id && hello.portable_client_id) {
      turn.report(Rule::portable_client_id_refused, code_place(packet),
                  "the server rejects the client id {}, whose form every server must accept; it may have other grounds",
                  quote(turn.connection.info.client_id.value_or("")));
    }
    return;
  }
  if (hello.clean && packet.connack()->session_present) {
    turn.report(Rule::session_present_on_clean, {Field::session_present, packet.header_size, 1},
                "CONNACK sets Session Present, but the client asked for a clean session; it must be 0");
  }
  if (packet.version == Version::v5) check_promises(turn);
}

void check_auth(const Turn& turn) {
  const Connection& connection = turn.connection;
  if (!connection.hello.known || !turn.packet.whole()) return;
  check_auth_method(turn);
  const bool must_continue =
      turn.from_client() ? connection.auth_challenge.reached(turn.framed) : !connection.connack && turn.sender.gapless;
  if (must_continue && connection.hello.auth_method && turn.packet.code() != reason::continue_authentication) {
    // The packet rules may have said the same in milder words.
    std::erase_if(turn.report.findings(),
                  [](const Finding& finding) { return finding.rule == Rule::code_wrong_sender; });
    turn.report(Rule::auth_wrong_code, code_place(turn.packet),
                "AUTH has code 0x{:02x} while authentication goes on; it must be 0x18", turn.packet.code())
        .cite("", turn.by_side("4.12.0-3", "4.12.0-2"));
  }
}

void check_disconnect(const Turn& turn) {
  const Connection& connection = turn.connection;
  const Packet& packet = turn.packet;
  const std::uint32_t expiry = packet.properties.number_or(PropertyId::session_expiry, 0);
  if (turn.from_client() && expiry != 0 && connection.hello.known && connection.hello.session_expiry == 0) {
    turn.report(Rule::session_expiry_revived, place_of(packet, PropertyId::session_expiry),
                "DISCONNECT sets a Session Expiry Interval of {} s, but in CONNECT it was 0", expiry)
        .unproven_if(connection.session_expiry != 0);
  }
  if (!connection.gapless() || !turn.sender.limits.known || turn.receiver.is_midway_at(turn.framed)) return;

  const Place place = code_place(packet);
  if (packet.code() == reason::topic_alias_invalid && aliases_were_sound(turn) && !turn.receiver.spoke_early) {
    turn.report(Rule::disconnect_unjustified, place,
                "DISCONNECT says Topic Alias invalid, but every alias was defined and at most {}",
                turn.sender.limits.topic_alias_maximum)
        .cite("", turn.by_side("3.3.2-10", "3.3.2-12"));
  }
  if (turn.from_client()) return;
  if (packet.code() == reason::qos_not_supported && turn.receiver.highest_qos <= turn.sender.limits.maximum_qos) {
    turn.report(Rule::disconnect_unjustified, place,
                "DISCONNECT says QoS not supported, but the client published at no QoS above {}, which CONNACK allowed",
                turn.sender.limits.maximum_qos)
        .cite("", turn.receiver.highest_qos == 0 ? "3.2.2-10" : "3.2.2-9");
  }
  // Only packets that the server had received can have reset its timer.
  if (packet.code() == reason::keep_alive_timeout && connection.keep_alive && !connection.server_set_keep_alive &&
      turn.framed.acknowledged >= turn.receiver.last_packet_end) {
    const Nanos silence = turn.row.frame->time - turn.receiver.last_packet.time;
    // A packet that arrives as the timer fires is too late for it.
    if (silence >= second && (*connection.keep_alive == 0 || silence + second < *connection.keep_alive * second)) {
      turn.report(Rule::disconnect_unjustified, place,
                  "DISCONNECT says Keep Alive timeout after {} of silence, but the keep-alive is {} s",
                  duration_text(silence), *connection.keep_alive)
          .cite("", "3.2.2-22");
    }
  }
}

}  // namespace mqttscope
