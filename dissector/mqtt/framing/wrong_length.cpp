#include "dissector/mqtt/framing/wrong_length.h"

#include <algorithm>

#include "dissector/base/text/utf8.h"
#include "dissector/mqtt/framing/evidence.h"
#include "dissector/mqtt/framing/header_check.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope {
namespace {

bool leads_to(Bytes bytes, std::size_t start, std::size_t target) {
  for (std::size_t size = 1; start < target && size > 0; start += size) size = declared_size(after(bytes, start));
  return start == target;
}

/// Whether whole packets fill the bytes from `start` to `end`.
bool fills(const Run& run, const Expectation& expectation, std::size_t start, std::size_t end) {
  const std::optional<Chain> chain = follow_chain({run.bytes.first(end), {&end, 1}}, expectation, start);
  return chain && chain->complete > 0 && chain->ends_segment;
}

}  // namespace

bool has_name_after(Bytes start, std::size_t header_size) {
  const HeaderView view(start);
  const PacketType type = type_of(view.u8(0));
  const bool has_id = type == PacketType::subscribe || type == PacketType::unsubscribe;
  if (type != PacketType::connect && type != PacketType::publish && !has_id) return false;
  if (!header_fault(start.first(1)).empty()) return false;
  std::size_t at = header_size + (has_id ? 2 : 0);
  // The empty properties of 5.0.
  if (has_id && view.u16(at) == 0) ++at;
  const std::size_t length = view.u16(at);
  const std::string_view name = as_text(view.bytes(at + 2, length));
  if (type == PacketType::connect) return name == "MQTT" || name == "MQIsdp";
  return length > 0 && length < 256 && name.size() == length && looks_like_text(name);
}

std::size_t unfinished_header_size(Bytes start) {
  for (std::size_t size = 2; size <= 3 && HeaderView(start).u8(size - 1) >= 0x80; ++size) {
    if (has_name_after(start, size)) return size;
  }
  return 0;
}

bool is_leftover_text(Bytes packet) {
  constexpr std::size_t least_telling = 5;
  return packet.size() >= least_telling && looks_like_text(as_text(packet.subspan(packet[0] == 0 ? 2 : 0)));
}

std::optional<std::size_t> find_swallowed(const Run& run, std::size_t declared) {
  const Expectation expectation{{}, {}, false};
  const std::optional<Chain> chain = find_boundary(run, expectation, 1, declared).best;
  // A chain that meets the declared end is a payload of packets, with a faulty packet after it.
  if (chain && chain->start < declared && !leads_to(run.bytes, chain->start, declared)) return chain->start;
  const std::size_t last = declared - 1;
  if (weigh(run.bytes.subspan(last), {}).solid || fills(run, expectation, last, run.bytes.size())) return last;
  return std::nullopt;
}

std::optional<std::size_t> find_swallowed_by_unfinished(const Run& run, bool closed) {
  // A packet that is really as long as this has not got its length wrong by a slip.
  constexpr std::size_t farthest = 128 * kib;
  const std::optional<Chain> chain = find_boundary(run, {{}, {}, false}, 1, farthest).best;
  if (!chain || !chain->ends_segment || chain->complete == 0) return std::nullopt;
  if (!closed && !chain->starts_segment && !chain->sure()) return std::nullopt;
  return chain->start;
}

std::optional<Restart> find_restart(const Run& run, const Expectation& expectation) {
  constexpr int telling_bits = 26;
  constexpr std::size_t few_bytes = 8;
  auto segment_end = run.segment_ends.begin();
  for (std::size_t offset = 1; offset < run.bytes.size(); ++offset) {
    const bool starts_segment = offset == *segment_end;
    if (starts_segment) ++segment_end;
    const Bytes rest = run.bytes.subspan(offset);
    if (!header_fault(rest.first(1)).empty()) continue;
    if (starts_segment && unfinished_header_size(rest) > 0) return Restart{offset, true};
    if (!header_fault(rest).empty()) continue;
    const Evidence packet = weigh(rest, expectation.version);
    if (packet.verdict != Evidence::Verdict::ordinary || packet.size == 0 || packet.size > rest.size()) continue;
    if (packet.type == PacketType::connect) continue;
    const bool likely_place = starts_segment || offset <= few_bytes;
    if (packet.solid && (likely_place || packet.bits >= telling_bits)) return Restart{offset, true};
    if (!likely_place) continue;
    const std::size_t end = *std::lower_bound(segment_end, run.segment_ends.end(), offset + packet.size);
    const Bytes next = rest.subspan(packet.size);
    if (fills(run, expectation, offset, end) || (!next.empty() && weigh(next, expectation.version).solid)) {
      return Restart{offset, false};
    }
  }
  return std::nullopt;
}

}  // namespace mqttscope
