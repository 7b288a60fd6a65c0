#include "dissector/payload/sparkplug/content.h"

#include "dissector/payload/inflate.h"

namespace mqttscope::sparkplug {

Content::Content(Bytes payload, bool complete) : bytes_(payload) {
  if (!complete) return;
  flaw_ = find_flaw(payload);
  if (flaw_) return;
  const Record<InPayload> record(payload);
  seq_ = record[InPayload::seq];
  whole_ = true;
  if (const std::optional<Bytes> body = compressed_body(record)) inflate(*body);
}

void Content::inflate(Bytes body) {
  bytes_ = {};
  whole_ = false;
  // The standard knows no compression, so a body that does not inflate breaks none of its rules.
  std::optional<Inflated> inflated = inflate_payload(body, true, max_inflated_size);
  if (!inflated || inflated->end == Inflated::End::damaged) return;
  inflated_ = std::move(inflated->bytes);
  bytes_ = as_bytes(inflated_);
  whole_ = inflated->end == Inflated::End::whole && !find_flaw(bytes_);
  if (const std::optional<WireField> seq = Record<InPayload>(bytes_)[InPayload::seq]) seq_ = seq;
}

}  // namespace mqttscope::sparkplug
