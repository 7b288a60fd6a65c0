// Counts the TLS connections that could not be read, keeps the first of them, and puts them into words.
#pragma once

#include "capture/tls/facts.h"
#include "dissector/base/text/phrase.h"
#include "dissector/base/totals.h"

namespace mqttscope {

class TlsTroubles {
 public:
  TlsTroubles(const std::vector<std::uint16_t>& mqtt_ports, Totals& totals) : ports_(mqtt_ports), totals_(totals) {}
  void add(TlsFacts facts);

 private:
  const std::vector<std::uint16_t>& ports_;
  Totals& totals_;
  std::size_t others_ = 0;
};

// All of these are safe to print.

/// "no keys were given for it".
Phrase why_unread(const TlsFacts& facts);
/// One sentence, without its full stop, on what would make it readable.
Phrase how_to_read(const TlsFacts& facts);
/// "server name "broker", TLS 1.3, …, closed by the client"; empty if nothing was seen.
Phrase visible_facts(const TlsFacts& facts);
/// "unknown_ca (the certificate's issuer is not trusted)".
Phrase alert_words(std::uint8_t code);
std::string date_text(Nanos time);

}  // namespace mqttscope
