// connection-refused, and what else the broker's own codes say: closed-by-broker. Also cleartext-credentials.
#include <algorithm>

#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/analysis/diagnosis/silence_witness.h"
#include "dissector/base/text/time_text.h"
#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {
namespace {

constexpr std::uint8_t server_shutting_down = 0x8b;
/// A client that tries another version does so at once.
constexpr Nanos longest_fallback = 5 * second;
/// A client that leaves sooner than this was not waiting for its CONNACK.
constexpr Nanos shortest_wait = second;

bool refuses_version(const Story& story) { return story.connack_code == 1 || story.connack_code == 0x84; }

Phrase advice_for_refusal(const Story& story) {
  if (refuses_version(story)) {
    if (story.bridge) return phrase("Set `try_private false` for this bridge in mosquitto.conf.");
    return story.info.identity.version == Version::v5
               ? phrase("Connect with MQTT 3.1.1, or upgrade the broker.")
               : phrase("Connect with a version of MQTT that the broker speaks.");
  }
  switch (story.connack_code) {
    case 2:
    case 0x85:
      return phrase(
          "Use a client id of 1 to 23 letters and digits, or the one that the broker expects for this login.");
    case 3:
    case 0x88:
    case 0x89: return phrase("Check the broker's load and its log, and retry with a growing delay.");
    case 4:
    case 5:
    case 0x86:
    case 0x87:
      return phrase("Check the user name, the password or token, and the broker's access rules for this client.");
    case 0x8c: return phrase("Use an authentication method that the broker supports.");
    case 0x9c:
    case 0x9d: return phrase("Connect to the server that the CONNACK's Server Reference names.");
    default: return phrase("The broker's log has the details.");
  }
}

Phrase code_words(std::uint8_t code, PacketType type, Version version, const std::string& reason) {
  const ReasonCode* known = find_reason_code(code, type, version);
  Phrase words = code < reason::first_failure ? phrase("code {}", code) : phrase("code 0x{:02x}", code);
  if (known != nullptr) {
    const std::string_view meaning =
        known->meaning.substr(known->meaning.starts_with("refused: ") ? sizeof "refused:" : 0);
    words = phrase("\"{}\" ({}): {}", Phrase::from_table(known->name), words, Phrase::from_table(meaning));
  }
  return reason.empty() ? words : phrase("{}; it adds {}", words, reason);
}

/// These say that the client broke a rule of the standard.
bool blames_the_client(std::uint8_t code) {
  constexpr std::array<std::uint8_t, 10> codes{0x81, 0x82, 0x93, 0x94, 0x95, 0x9a, 0x9b, 0x9e, 0xa1, 0xa2};
  return std::ranges::count(codes, code) > 0;
}

class RefusalDetector final : public Detector {
 public:
  explicit RefusalDetector(Casebook& casebook) : casebook_(casebook) {}

  TypeSet interests() const override { return set_of(PacketType::connect); }

  TcpObserver* observer() override { return &witness_; }

  void on_row(const Row& row, Story& story) override {
    const Connect* connect = row.packet->connect();
    if (connect == nullptr || !row.packet->whole() || connect->password.empty()) return;
    if (row.connection->stream.tls) return;
    casebook_.report(
        story,
        {DiagnosisId::cleartext_credentials,
         Severity::note,
         phrase(
             "{} sent a password outside TLS (frame {}), so anyone on the path can read it, and it is in this capture.",
             story.name(), row.frame->number),
         phrase("Use TLS, and pass this file on only after `mqttscope export --redact`."),
         {row.frame->number}});
  }

  void finish() override {
    accepted_later_.resize(casebook_.stories.size());
    for (const ClientHistory& client : casebook_.clients) {
      const Story* next_accepted = nullptr;
      for (std::size_t place = client.connections.size(); place-- > 0;) {
        Story& story = casebook_.stories[client.connections[place]];
        if (story.accepted()) next_accepted = &story;

        accepted_later_[story.info.ordinal] = next_accepted;
      }
    }
    for (Story& story : casebook_.stories) {
      if (story.connack && !story.accepted()) {
        report_refusal(story);
      } else if (!story.connack && story.info.connect) {
        report_silence(story);
      } else if (story.ending == Ending::disconnect && story.closer == Side::server && !story.cause) {
        report_disconnect(story);
      }
    }
  }

 private:
  void report_refusal(Story& story) {
    const Story* later = accepted_later_[story.info.ordinal];
    Phrase summary = phrase("The broker refused {} (frame {}) with {}.", story.name(), story.connack.frame,
                            code_words(story.connack_code, PacketType::connack, story.connack_version, story.reason));
    if (refuses_version(story) && story.bridge) {
      summary += phrase(" The CONNECT has the top bit of its level set, as a Mosquitto bridge with try_private has.");
    } else if (story.connack_code == 1 && story.info.identity.version == Version::v5) {
      summary += phrase(" That answer to a 5.0 CONNECT means that the broker has no 5.0 support.");
    } else if (later != nullptr) {
      summary += phrase(" It was accepted later (frame {}).", later->connack.frame);
    }
    const bool fell_back =
        refuses_version(story) && later != nullptr && later->connack.time - story.connack.time <= longest_fallback;
    const ReasonCode* code = find_reason_code(story.connack_code, PacketType::connack, story.connack_version);
    story.explain(DiagnosisId::connection_refused,
                  code != nullptr ? phrase("refused: {}", Phrase::from_table(code->name)) : phrase("refused"));
    casebook_.report(story,
                     {DiagnosisId::connection_refused,
                      fell_back ? Severity::note : (later != nullptr ? Severity::warning : Severity::error),
                      summary,
                      advice_for_refusal(story),
                      {story.info.connect.frame, story.connack.frame}},
                     std::to_string(story.connack_code));
  }

  void report_silence(Story& story) {
    if (!story.end_is_clear() || story.cause || story.has_gap() || story.sides[Side::server].packets > 0) return;
    const Direction from_broker = opposite(story.info.identity.client);
    if (!story.info.stream.from_start[from_broker] && !witness_.was_silent(story.info.stream.index, from_broker))
      return;
    const Nanos waited = story.end.time - story.info.connect.time;
    const bool by_broker = story.closer == Side::server;
    // A file that was filtered down to one direction's data has no CONNACK either.
    if (!by_broker && (waited < shortest_wait || story.sides[Side::client].packets > 1)) return;
    story.explain(DiagnosisId::connection_refused, by_broker ? phrase("refused with no CONNACK")
                                                             : phrase("no CONNACK came in {}", duration_text(waited)));
    const Phrase summary =
        by_broker ? phrase(
                        "The broker closed the connection of {} (frame {}) {} after its MQTT {} CONNECT (frame {}), "
                        "with no CONNACK and so no reason.",
                        story.name(), story.end.frame, duration_text(waited), name_of(story.info.identity.version),
                        story.info.connect.frame)
                  : phrase("{} sent CONNECT (frame {}), got no CONNACK in {}, and gave up (frame {}).", story.name(),
                           story.info.connect.frame, duration_text(waited), story.end.frame);
    casebook_.report(
        story,
        {DiagnosisId::connection_refused,
         Severity::error,
         summary,
         by_broker ? phrase("Check whether the port wants TLS or another version of MQTT, and the broker's log "
                            "for a limit or a policy.")
                   : phrase("Check that a broker listens on this port, and that its login check is not hanging."),
         {story.info.connect.frame, story.end.frame}},
        by_broker ? "closed" : "silent");
  }

  void report_disconnect(Story& story) {
    const std::uint8_t code = story.disconnect_code;
    if (code < reason::first_failure) return;
    const DiagnosisId id =
        blames_the_client(code) ? DiagnosisId::closed_after_violation : DiagnosisId::closed_by_broker;
    const SideStory& client = story.sides[Side::client];
    story.explain(id, disconnect_words(code));
    Phrase summary = phrase("The broker closed the connection of {} (frame {}) with {}.", story.name(), story.end.frame,
                            code_words(code, PacketType::disconnect, Version::v5, story.reason));
    if (client.last_packet)
      summary +=
          phrase(" The client's last packet was a {} (frame {}).", name_of(client.last_type), client.last_packet.frame);
    casebook_.report(
        story,
        {id,
         code == server_shutting_down ? Severity::note : Severity::warning,
         summary,
         blames_the_client(code) ? phrase("Check that packet against the limits in the broker's CONNACK and its log.")
                                 : phrase("The broker's log and settings say more."),
         {client.last_packet.frame, story.end.frame}},
        std::to_string(code));
  }

  Casebook& casebook_;
  SilenceWitness witness_;
  std::vector<const Story*> accepted_later_;  ///< By ordinal.
};

}  // namespace

std::unique_ptr<Detector> make_refusal_detector(Casebook& casebook) {
  return std::make_unique<RefusalDetector>(casebook);
}

}  // namespace mqttscope
