// Explains TLS handshakes that failed, and says which connections could not be read.
#include <fmt/core.h>

#include <set>

#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/model/tls_troubles.h"

namespace mqttscope {
namespace {

Phrase advice_for(const TlsFacts& facts, bool by_client) {
  const std::uint8_t code = facts.alert ? facts.alert->code.value_or(0) : 0;
  const bool lacks_certificate = !by_client && facts.certificate_requested && !facts.client_certificate;
  if (code == 116 || (lacks_certificate && (code == 40 || code == 42))) {
    return phrase("Give the client a certificate and its key, or stop requiring one in the listener.");
  }
  switch (code) {
    case 48:
      return by_client ? phrase(
                             "Give the client the CA that signed the broker's certificate, and have the broker send "
                             "its chain.")
                       : phrase("Add the CA that signed the client's certificate to those that the broker trusts.");
    case 45: return phrase("Renew the certificate, or correct the clock of the side that refused it.");
    case 42:
    case 43:
    case 44:
    case 46:
      return by_client
                 ? phrase(
                       "Check that the broker's certificate is valid, and names the host that the client connects to.")
                 : phrase("Check the client's certificate: its issuer, its dates and its key usage.");
    case 20:
    case 51:
    case 115:
      return phrase(
          "Check that both sides have the same pre-shared key and identity, or that each key fits its certificate.");
    case 40:
    case 71: return phrase("Enable a cipher suite, curve and signature algorithm that both sides have.");
    case 70: return phrase("Enable a TLS version that both sides have, 1.2 or later.");
    case 112: return phrase("Connect by a host name that the broker serves.");
    case 120: return phrase("Set the ALPN protocol that the broker expects, or none.");
    default:
      return by_client
                 ? phrase(
                       "Check that the client trusts the broker's CA, uses a name in its certificate, and has the "
                       "right time.")
                 : phrase(
                       "Check the broker's log, and whether it wants a client certificate, a server name or another "
                       "version.");
  }
}

Diagnosis explain_failure(const TlsFacts& facts, const TlsFacts::Act& act) {
  const Phrase party = act.by_client ? phrase("the client") : phrase("the broker");
  const bool guess = facts.alert && !facts.alert->code;
  Phrase what = phrase("{} closed the connection with no alert", party);
  if (facts.alert) {
    what = guess ? phrase("the guess, from the size of an encrypted record, is that {} sent an alert", party)
                 : phrase("{} sent the alert {}", party, alert_words(*facts.alert->code));
  }
  Diagnosis diagnosis{DiagnosisId::tls_handshake_failed,
                      facts.alert && !guess ? Severity::error : Severity::warning,
                      phrase("The TLS handshake of {} with {} failed: {} (frame {}).", to_string(facts.client.address),
                             to_string(facts.server), what, act.frame),
                      advice_for(facts, act.by_client),
                      {act.frame},
                      guess};
  const std::optional<TlsCertificate>& judged = act.by_client ? facts.server_certificate : facts.client_certificate;
  if (judged && (act.time > judged->not_after || act.time < judged->not_before)) {
    const bool expired = act.time > judged->not_after;
    const Phrase owner = act.by_client ? phrase("broker") : phrase("client");
    diagnosis.summary +=
        phrase(" The {}'s certificate {} {}.", owner, expired ? phrase("expired on") : phrase("is not valid before"),
               date_text(expired ? judged->not_after : judged->not_before));
    diagnosis.advice = expired ? phrase("Renew the {}'s certificate.", owner)
                               : phrase("Correct the clocks, or issue the certificate anew.");
  }
  return diagnosis;
}

Diagnosis explain_unread(const TlsFacts& facts) {
  return {DiagnosisId::tls_not_decrypted,
          Severity::note,
          phrase("The TLS connection of {} to {} (frame {}) was {} checked, as {}.", to_string(facts.client.address),
                 to_string(facts.server), facts.first_frame,
                 facts.one_side_read ? phrase("only partly") : phrase("not"), why_unread(facts)),
          phrase("{}.", how_to_read(facts)),
          {facts.first_frame}};
}

class TlsDetector final : public Detector {
 public:
  explicit TlsDetector(Casebook& casebook) : casebook_(casebook) {}

  void finish() override {
    if (casebook_.totals.tls_troubles.empty()) return;
    std::set<std::string> brokers;
    std::set<std::string> plain_brokers;
    std::map<std::uint64_t, Story*> stories;
    for (Story& story : casebook_.stories) {
      const std::string server = to_string(story.info.endpoint(Side::server));
      if (story.info.stream.tls) brokers.insert(server);
      if (!story.info.stream.tls && story.sides[Side::server].packets > 0) plain_brokers.insert(server);
      stories[story.info.stream.index] = &story;
    }
    for (const std::shared_ptr<const TlsFacts>& facts : casebook_.totals.tls_troubles) {
      // A listener that does not speak TLS at all is a mismatch of transports.
      const bool answered = facts->version != 0 || facts->alert;
      if (!answered && (facts->server.port == standard_port || plain_brokers.contains(to_string(facts->server))))
        continue;
      const auto story = stories.find(facts->stream);
      if (facts->expected || brokers.contains(to_string(facts->server))) {
        report(*facts, story != stories.end() ? story->second : nullptr);
      }
    }
  }

 private:
  void report(const TlsFacts& facts, Story* story) {
    const std::optional<TlsFacts::Act> act = facts.alert ? std::optional<TlsFacts::Act>(*facts.alert) : facts.closed;
    Diagnosis diagnosis = facts.handshake_failed && act ? explain_failure(facts, *act) : explain_unread(facts);
    TlsFacts rest = facts;
    if (facts.handshake_failed) {
      rest.alert.reset();
      rest.closed.reset();
    }
    if (const Phrase seen = visible_facts(rest); !seen.empty()) diagnosis.summary += phrase(" Seen: {}.", seen);
    const std::string variant = fmt::format("{} {} {}", to_string(facts.server), why_unread(facts), diagnosis.advice);
    if (story == nullptr) return casebook_.report(facts.client.address, facts.stream, std::move(diagnosis), variant);
    if (facts.handshake_failed) story->explain(diagnosis.id, phrase("the TLS handshake failed"));
    casebook_.report(*story, std::move(diagnosis), variant);
  }

  Casebook& casebook_;
};

}  // namespace

std::unique_ptr<Detector> make_tls_detector(Casebook& casebook) { return std::make_unique<TlsDetector>(casebook); }

}  // namespace mqttscope
