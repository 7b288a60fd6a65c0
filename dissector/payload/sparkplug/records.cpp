#include "dissector/payload/sparkplug/records.h"

namespace mqttscope::sparkplug {
namespace {

/// Empty if the field is no record.
std::string_view layout_inside(char letter) {
  switch (letter) {
    case 'M': return layout_of<InMetric>;
    case 'A': return layout_of<InMetadata>;
    case 'T': return layout_of<InTemplate>;
    case 'P': return layout_of<InParameter>;
    case 'D': return layout_of<InDataSet>;
    case 'R': return layout_of<InRow>;
    case 'C': return layout_of<InCell>;
    case 'S': return layout_of<InPropertySet>;
    case 'V': return layout_of<InProperty>;
    case 'L': return layout_of<InPropertySets>;
    default: return {};
  }
}

std::optional<Flaw> flaw_in(Bytes record, std::string_view layout, std::size_t depth) {
  WireReader reader(record);
  while (const std::optional<WireField> field = reader.next()) {
    // Any record may be extended by further fields.
    if (field->number > layout.size()) continue;
    const char letter = layout[field->number - 1];
    if (!fits(letter, field->type)) return Flaw{field->whole, "a field has the wrong wire type"};
    // Each level of nesting is two records.
    if (const std::string_view inner = layout_inside(letter); !inner.empty() && depth < 2 * max_nesting) {
      if (const std::optional<Flaw> flaw = flaw_in(field->content, inner, depth + 1)) return flaw;
    }
  }
  if (reader.state() == WireReader::State::finished) return std::nullopt;
  if (reader.state() == WireReader::State::malformed) return Flaw{reader.rest(), "a tag or a number is not valid"};
  return Flaw{reader.rest(), "a field runs past the end of what holds it", depth == 0};
}

}  // namespace

std::optional<Flaw> find_flaw(Bytes payload) { return flaw_in(payload, layout_of<InPayload>, 0); }

std::optional<Bytes> compressed_body(const Record<InPayload>& payload) {
  const std::optional<WireField>& body = payload[InPayload::body];
  if (!body || payload.text(InPayload::uuid) != "SPBV1.0_COMPRESSED") return std::nullopt;
  return body->content;
}

std::optional<WireField> find_bdseq(Bytes payload) {
  for (Repeated metrics(payload, InPayload::metric); const std::optional<WireField> field = metrics.next();) {
    const Metric metric(field->content);
    if (metric.text(InMetric::name) != "bdSeq") continue;
    const std::optional<Scalar> value = metric.scalar();
    if (value && value->slot <= Scalar::Slot::bits64) return value->field;
  }
  return std::nullopt;
}

}  // namespace mqttscope::sparkplug
