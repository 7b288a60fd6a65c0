#include "tests/support/damage.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "dissector/base/text/escape.h"
#include "tests/support/dissection.h"

namespace mqttscope::test {
namespace {

struct Sent {
  Bytes bytes;
  bool intact = false;
  bool shown = false;
};

/// The packets that were sent, by the frame that holds their first byte.
std::multimap<std::uint64_t, Sent> locate(const DamageCase& damage) {
  Pair<Side, std::vector<std::uint64_t>> frame_at;
  for (const Write& write : damage.writes)
    frame_at[write.side].resize(frame_at[write.side].size() + write.bytes.size());
  std::uint64_t number = 0;
  for (const WireSegment& one : damage.captured) {
    std::fill_n(frame_at[one.side].data() + one.offset, std::min(one.segment.payload.size(), damage.snap_length),
                ++number);
  }
  std::multimap<std::uint64_t, Sent> sent;
  Pair<Side, std::size_t> offset;
  for (const Write& write : damage.writes) {
    const auto frames = std::span(frame_at[write.side]).subspan(offset[write.side], write.bytes.size());
    sent.emplace(frames[0], Sent{write.bytes, std::find(frames.begin(), frames.end(), 0) == frames.end()});
    offset[write.side] += write.bytes.size();
  }
  return sent;
}

}  // namespace

DamageCase::DamageCase(std::uint64_t seed) {
  Dice dice(seed);
  version = dice.pick({Version::v311, Version::v5});
  payloads = dice.percent(30) ? Payloads::binary : static_cast<Payloads>(dice.between(0, payload_kinds - 1));
  style = random_wire_style(dice);
  if (style.cutting == Cutting::tiny && payloads == Payloads::large) style.cutting = Cutting::anywhere;
  writes = random_conversation(dice, version, payloads, dice.between(20, 80));

  const std::size_t flaw = dice.between(0, 6);
  late = flaw < 2 || dice.percent(30);
  if (flaw == 2 || flaw == 3 || flaw == 4 || dice.percent(20)) loss_percent = dice.between(1, 10);
  if (flaw == 5 || dice.percent(10)) only = dice.pick({Side::client, Side::server});
  if (flaw == 6) snap_length = dice.pick({28U, 42U, 74U, 200U});

  captured = put_on_wire(dice, writes, style);
  const std::size_t start = late ? dice.between(1, captured.size() / 2) : 0;
  std::size_t index = 0;
  std::erase_if(captured, [&](const WireSegment& one) {
    return index++ < start || one.side != only.value_or(one.side) || dice.percent(loss_percent);
  });
  // The bytes of the first segment may start anywhere too, as after a rotation of a stream's log.
  if (late && !captured.empty() && captured[0].segment.payload.size() > 1 && dice.percent(50)) {
    WireSegment& first = captured[0];
    const std::size_t count = dice.between(1, first.segment.payload.size() - 1);
    first.segment.payload.erase(first.segment.payload.begin(),
                                first.segment.payload.begin() + static_cast<std::ptrdiff_t>(count));
    first.segment.sequence += static_cast<std::uint32_t>(count);
    first.offset += count;
  }
}

Frames DamageCase::frames() const {
  Frames result = frames_of(captured);
  for (std::size_t index = 0; index < result.size(); ++index) {
    result[index].cut = after(captured[index].segment.payload, snap_length).size();
    result[index].data.resize(result[index].data.size() - result[index].cut);
  }
  return result;
}

std::string DamageCase::description() const {
  return fmt::format("{} payloads={} cutting={} acks={} port={} step={} late={} loss={} only={} snap={}",
                     name_of(version), static_cast<int>(payloads), static_cast<int>(style.cutting),
                     static_cast<int>(style.acks), style.server_port, style.step, late, loss_percent,
                     only ? name_of(*only) : "", snap_length == SIZE_MAX ? 0 : snap_length);
}

Recovery& Recovery::operator+=(const Recovery& other) {
  intact += other.intact;
  recovered += other.recovered;
  invented += other.invented;
  errors += other.errors;
  wrong_version += other.wrong_version;
  wrong_sender += other.wrong_sender;
  faults += other.faults;
  return *this;
}

Recovery measure_recovery(const DamageCase& damage) {
  std::multimap<std::uint64_t, Sent> sent = locate(damage);
  const Dissection seen = dissect_frames(damage.frames());
  Recovery result;
  const auto note = [&](std::size_t& count, std::string_view what, std::uint64_t frame, std::string_view detail) {
    if (count++ == 0)
      result.faults += fmt::format("{} in frame {}: {} ({})\n", what, frame, detail, damage.description());
  };

  for (const SeenRow& row : seen.packets()) {
    const auto [first, last] = sent.equal_range(row.carriers.at(0));
    const auto match = std::find_if(first, last, [&](const auto& entry) {
      return !entry.second.shown && as_text(entry.second.bytes).starts_with(as_text(row.bytes));
    });
    const std::string start = hex(head(row.bytes, 16), " ");
    if (match == last) {
      note(result.invented, "invented", row.frame, start);
      continue;
    }
    match->second.shown = true;
    if (match->second.intact && !row.cut) ++result.recovered;
    if (row.sender != damage.captured[row.carriers[0] - 1].side) note(result.wrong_sender, "sender", row.frame, start);
    if (row.version != damage.version && type_of(row.bytes[0]) == PacketType::publish && !row.cut) {
      note(result.wrong_version, "version", row.frame, start);
    }
  }
  for (const auto& entry : sent) result.intact += entry.second.intact ? 1 : 0;
  // No TCP answers a packet that it does not acknowledge. Numbers that are right at first and lag later hide a loss.
  if (damage.style.acks == Acks::lagging) return result;
  for (const Finding& error : seen.errors())
    note(result.errors, "error", error.frame.value_or(0), error.message.text());
  return result;
}

}  // namespace mqttscope::test
