#include "dissector/report/export/redaction_notes.h"

#include <fmt/core.h>

#include "dissector/base/text/escape.h"

namespace mqttscope {

std::vector<std::string> redaction_notes(const ExportCounts& counts, const RedactOptions& options) {
  const RedactCounts& redacted = counts.redacted;
  std::vector<std::string> notes;
  notes.push_back("overwrote " + count_of(redacted.credentials, "credential").text() +
                  (options.client_ids ? ", " + count_of(redacted.client_ids, "client id").text() : "") +
                  (options.payloads ? ", " + count_of(redacted.payloads, "payload").text() : "") +
                  "; addresses, topics" + (options.client_ids ? "" : ", client ids") +
                  (options.payloads ? "" : ", payloads") + " and other properties are as they were");
  const auto tell = [&](std::uint64_t count, std::string_view verb, std::string_view noun, std::string_view rest) {
    if (count > 0) notes.push_back(fmt::format("{} {} {}", verb, count_of(count, noun), rest));
  };
  tell(counts.frames_read - counts.frames_written, "left out", "frame", "not known to belong to a chosen connection");
  tell(redacted.unsure_packets, "blanked all or part of", "packet",
       "that could not be read with certainty, so findings may differ");
  tell(counts.unsure_bytes, "blanked", "byte", "of TCP data not known to belong to a decoded packet");
  tell(counts.websocket_heads, "overwrote the paths, queries and unknown header values of", "HTTP head",
       "of WebSocket handshakes");
  tell(counts.compressed_bytes, "blanked", "byte",
       "of compressed WebSocket messages, which cannot be rewritten in place; their packets are gone");
  tell(counts.tls_packets, "blanked the TLS records around", "packet", "so that no key can bring them back");
  if (counts.dropped_secrets) notes.emplace_back("left out the TLS secrets of the input");
  tell(counts.trailer_bytes, "blanked", "byte", "of padding and trailers");
  tell(counts.dropped_comments, "left out", "comment", "of the input");
  if (redacted.echoes > 0) {
    notes.push_back(
        fmt::format("warning: an overwritten value also stands in a topic, client id, payload or property of {}, "
                    "first in frame {} of the input, and is still there",
                    count_of(redacted.echoes, "packet"), redacted.first_echo_frame));
  }
  return notes;
}

}  // namespace mqttscope
