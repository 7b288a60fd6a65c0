#include "dissector/model/tls_troubles.h"

#include <fmt/core.h>

#include <algorithm>

#include "capture/tls/suites.h"
#include "dissector/base/protocol.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"

namespace mqttscope {
namespace {

using Reading = TlsFacts::Reading;

std::string_view alert_meaning(std::uint8_t code) {
  switch (code) {
    case 10: return "unexpected_message (a message came out of turn)";
    case 20: return "bad_record_mac (a record did not decrypt)";
    case 22: return "record_overflow (a record was too long)";
    case 40: return "handshake_failure (no acceptable settings)";
    case 42: return "bad_certificate (the certificate was not accepted)";
    case 43: return "unsupported_certificate (the certificate is of the wrong kind)";
    case 44: return "certificate_revoked (the certificate was revoked)";
    case 45: return "certificate_expired (the certificate is out of date)";
    case 46: return "certificate_unknown (the certificate was not accepted)";
    case 47: return "illegal_parameter (a field had a wrong value)";
    case 48: return "unknown_ca (the certificate's issuer is not trusted)";
    case 49: return "access_denied (this identity is not allowed)";
    case 50: return "decode_error (a message was malformed or cut short)";
    case 51: return "decrypt_error (a signature or key was wrong)";
    case 70: return "protocol_version (no TLS version in common)";
    case 71: return "insufficient_security (the suites offered are too weak)";
    case 80: return "internal_error (a fault of the sender's own)";
    case 109: return "missing_extension (a required extension was not sent)";
    case 112: return "unrecognized_name (the server name is not served here)";
    case 115: return "unknown_psk_identity (the key's identity is not known)";
    case 116: return "certificate_required (a client certificate is needed)";
    case 120: return "no_application_protocol (no ALPN protocol in common)";
    default: return "";
  }
}

std::string certificate_words(std::string_view label, const TlsCertificate& certificate) {
  return fmt::format("{} {} valid until {}", label, quote(certificate.subject), date_text(certificate.not_after));
}

}  // namespace

void TlsTroubles::add(TlsFacts facts) {
  constexpr std::size_t most_kept = 10'000;
  constexpr std::size_t most_others = 1000;
  const auto uses = [&facts](std::uint16_t port) { return facts.client.port == port || facts.server.port == port; };
  if (facts.reading != Reading::decrypted) {
    ++totals_.encrypted_connections;
    if (uses(standard_tls_port)) ++totals_.encrypted_on_mqtt_port;
  } else if (!facts.handshake_failed) {
    return;
  }
  // With no handshake, the first to be heard may have been the server.
  if (facts.reading == Reading::no_handshake && facts.client.port == standard_tls_port) {
    std::swap(facts.client, facts.server);
    if (facts.closed) facts.closed->by_client = !facts.closed->by_client;
  }
  const auto names_mqtt = [](const std::string& name) { return name.find("mqtt") != std::string::npos; };
  facts.expected = uses(standard_tls_port) || uses(standard_port) || std::ranges::any_of(ports_, uses) ||
                   std::ranges::any_of(facts.alpn, names_mqtt);
  // Web traffic must not crowd out MQTT.
  if (totals_.tls_troubles.size() >= most_kept || (!facts.expected && ++others_ > most_others)) return;
  // They come as they end, and are shown as they began.
  const auto later = std::partition_point(totals_.tls_troubles.begin(), totals_.tls_troubles.end(),
                                          [&facts](const auto& kept) { return kept->stream < facts.stream; });
  totals_.tls_troubles.insert(later, std::make_shared<const TlsFacts>(std::move(facts)));
}

std::string_view why_unread(const TlsFacts& facts) {
  if (facts.handshake_failed) return "its handshake failed";
  if (facts.one_side_read) {
    return facts.reading == Reading::no_keys ? "there are no keys for one of its directions"
                                             : "the key given for one of its directions is wrong";
  }
  if (facts.reading == Reading::no_keys && facts.psk == TlsFacts::Psk::with_exchange) {
    return facts.version == tls_1_3
               ? "it adds a Diffie-Hellman exchange to its pre-shared key (psk_dhe_ke), so --psk cannot decrypt it"
               : "its suite adds a key exchange to the pre-shared key, so --psk cannot decrypt it";
  }
  if (facts.reading == Reading::no_keys) return "there are no keys for it";
  if (facts.reading == Reading::wrong_keys) return "the keys given for it are wrong";
  if (facts.reading == Reading::unsupported) return "its version or cipher suite is not supported";
  return "its handshake is not all in the capture";
}

std::string_view how_to_read(const TlsFacts& facts) {
  if (facts.handshake_failed) return "See `mqttscope diagnose`.";
  if (facts.reading == Reading::no_handshake) return "Start the capture before the client connects.";
  if (facts.reading == Reading::unsupported) return "Use TLS 1.2 or 1.3 with AES or ChaCha20.";
  if (facts.one_side_read)
    return "Give a key log with both CLIENT_TRAFFIC_SECRET_0 and SERVER_TRAFFIC_SECRET_0 for it.";
  if (facts.psk == TlsFacts::Psk::alone) return "Give its pre-shared key with --psk, or a key log with --keylog.";
  if (facts.psk == TlsFacts::Psk::with_exchange) {
    return "Give its key log with --keylog; or, for --psk, limit the client to TLS 1.2 and a plain suite such as "
           "PSK-AES128-GCM-SHA256, and capture again.";
  }
  if (facts.version == tls_1_3) return "Give this connection's key log with --keylog; in TLS 1.3 no other key will do.";
  return "Give the key log that the client or the broker wrote for this very connection, with --keylog.";
}

std::string alert_words(std::uint8_t code) {
  const std::string_view meaning = alert_meaning(code);
  return meaning.empty() ? std::to_string(code) : std::string(meaning);
}

std::string date_text(Nanos time) { return clock_text(time, TimeZone::utc, "%Y-%m-%d", 0); }

std::string visible_facts(const TlsFacts& facts) {
  std::string text;
  const auto add = [&text](const std::string& part) { text += (text.empty() ? "" : ", ") + part; };
  const auto party = [](const TlsFacts::Act& act) { return act.by_client ? "client" : "server"; };
  if (!facts.server_name.empty()) add("server name " + quote(facts.server_name));
  for (const std::string& protocol : facts.alpn) add("ALPN " + quote(protocol));
  if (facts.version != 0) {
    const bool is_tls = facts.version > 0x0300 && facts.version <= tls_1_3;
    add(is_tls ? fmt::format("TLS 1.{}", facts.version - 0x0301) : fmt::format("version {:#06x}", facts.version));
    const tls::Suite* suite = tls::find_suite(facts.suite);
    add(suite != nullptr ? std::string(suite->name) : fmt::format("suite {:#06x}", facts.suite));
  }
  if (facts.server_certificate) add(certificate_words("certificate", *facts.server_certificate));
  if (facts.client_certificate) add(certificate_words("client certificate", *facts.client_certificate));
  if (facts.alert && facts.alert->code) {
    add(fmt::format("alert {} from the {}", alert_words(*facts.alert->code), party(*facts.alert)));
  }
  if (facts.closed) add(fmt::format("closed by the {}", party(*facts.closed)));
  return text;
}

}  // namespace mqttscope
