#include "dissector/check/examples/sparkplug_notation.h"

#include "dissector/base/text/escape.h"
#include "dissector/mqtt/named_value.h"
#include "dissector/payload/sparkplug/records.h"

namespace mqttscope {
namespace {

using sparkplug::InMetric;
using sparkplug::InPayload;

void put_varint(ByteBuffer& out, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7) out.push_back(static_cast<std::uint8_t>(number | 0x80));
  out.push_back(static_cast<std::uint8_t>(number));
}

template <typename In>
void put_number(ByteBuffer& out, In field, std::uint64_t number, WireType type = WireType::varint) {
  put_varint(out, static_cast<std::uint64_t>(field) << 3 | static_cast<std::uint64_t>(type));
  put_varint(out, number);
}

template <typename In>
void put_bytes(ByteBuffer& out, In field, Bytes bytes) {
  put_number(out, field, bytes.size(), WireType::delimited);
  append(out, bytes);
}

std::uint32_t number_in(std::string_view digits) { return NamedValue("spb=" + std::string(digits)).number(UINT32_MAX); }

void put_item(ByteBuffer& payload, std::string_view item) {
  const std::string_view label = item.substr(0, item.find('='));
  const std::uint32_t value = number_in(item.substr(item.find('=') + 1));
  if (label == "seq") return put_number(payload, InPayload::seq, value);
  ByteBuffer metric;
  const std::size_t at = label.find('@');
  if (at != 0) put_bytes(metric, InMetric::name, as_bytes(label.substr(0, at)));
  if (at != std::string_view::npos) put_number(metric, InMetric::alias, number_in(label.substr(at + 1)));
  put_number(metric, InMetric::datatype, static_cast<std::uint64_t>(sparkplug::DataType::int64));
  put_number(metric, static_cast<int>(InMetric::scalars) + static_cast<int>(sparkplug::Scalar::Slot::bits64), value);
  put_bytes(payload, InPayload::metric, metric);
}

}  // namespace

std::string expand_sparkplug_payloads(std::string_view step) {
  constexpr std::string_view marker = "=spb:";
  const std::size_t start = step.find(marker);
  if (start == std::string_view::npos) return std::string(step);
  const std::size_t end = std::min(step.find(' ', start), step.size());
  ByteBuffer payload;
  for (std::size_t at = start + marker.size(); at < end;) {
    const std::size_t comma = std::min(step.find(',', at), end);
    put_item(payload, step.substr(at, comma - at));
    at = comma + 1;
  }
  return std::string(step.substr(0, start)) + "_hex=" + hex(payload) + expand_sparkplug_payloads(step.substr(end));
}

}  // namespace mqttscope
