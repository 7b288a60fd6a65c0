#include "tests/support/wire.h"

#include "capture/tcp/stream.h"

namespace mqttscope::test {
namespace {

/// Joins each write with later ones of its side, as if the answers between them had come late.
Writes join(Dice& dice, const Writes& writes) {
  Writes joined;
  for (std::size_t index = 0; index < writes.size();) {
    Write own{writes[index].side, {}};
    Write peer{opposite(own.side), {}};
    // Nothing passes the CONNECT and its answer.
    for (std::size_t count = index < 2 ? 1 : dice.between(1, 12); count > 0 && index < writes.size(); --count) {
      const bool is_request = is_in(type_of(HeaderView(writes[index].bytes).u8(0)),
                                    set_of(PacketType::publish, PacketType::subscribe, PacketType::pingreq));
      // An answer must not pass what it answers.
      if (writes[index].side == own.side && !is_request && !peer.bytes.empty()) break;
      append(writes[index].side == own.side ? own.bytes : peer.bytes, writes[index].bytes);
      ++index;
    }
    joined.push_back(std::move(own));
    joined.push_back(std::move(peer));
  }
  return joined;
}

}  // namespace

WireStyle random_wire_style(Dice& dice) {
  WireStyle style;
  style.cutting = dice.pick({Cutting::aligned, Cutting::aligned, Cutting::coalesced, Cutting::anywhere, Cutting::tiny});
  style.acks = dice.pick({Acks::exact, Acks::with_pure_acks, Acks::constant, Acks::lagging});
  style.handshake = dice.percent(70);
  style.server_port = static_cast<std::uint16_t>(dice.percent(40) ? 1883 : dice.between(1, 32767));
  style.step = dice.pick({Nanos{0}, microsecond, millisecond, 50 * millisecond, second});
  return style;
}

std::vector<WireSegment> put_on_wire(Dice& dice, const Writes& writes, const WireStyle& style) {
  const Pair<Side, Endpoint> ends{{endpoint("10.0.0.2", static_cast<std::uint16_t>(dice.between(32768, 65535))),
                                   endpoint("10.0.0.1", style.server_port)}};
  Pair<Side, std::size_t> first;
  for (std::size_t& number : first) number = dice.percent(25) ? UINT32_MAX - dice.between(0, 2000) : dice.next();
  Pair<Side, std::size_t> sent;
  Pair<Side, std::size_t> acknowledged;
  std::vector<WireSegment> wire;
  Nanos time = 1'700'000'000 * second;
  const auto add = [&](Side side, std::uint8_t flags, Bytes payload) {
    const Side peer = opposite(side);
    if (style.acks != Acks::constant && (style.acks != Acks::lagging || dice.percent(30))) {
      acknowledged[peer] = sent[peer];
    }
    const std::size_t sequence = first[side] + sent[side] - ((flags & tcp_flag::syn) != 0 ? 1 : 0);
    wire.push_back({{ends[side], ends[peer], static_cast<std::uint32_t>(sequence),
                     static_cast<std::uint32_t>(first[peer] + acknowledged[peer]), flags,
                     ByteBuffer(payload.begin(), payload.end()), time += style.step},
                    side,
                    sent[side]});
    sent[side] += payload.size();
  };

  if (style.handshake) {
    add(Side::client, tcp_flag::syn, {});
    add(Side::server, tcp_flag::syn | tcp_flag::ack, {});
    add(Side::client, tcp_flag::ack, {});
  }
  for (const Write& write : style.cutting == Cutting::aligned ? writes : join(dice, writes)) {
    for (Bytes rest = write.bytes; !rest.empty();) {
      std::size_t size = 1460;
      if (style.cutting == Cutting::anywhere) size = dice.between(1, 300);
      if (style.cutting == Cutting::tiny) size = dice.between(1, 8);
      add(write.side, tcp_flag::ack | tcp_flag::psh, head(rest, size));
      rest = after(rest, size);
      if (style.acks == Acks::with_pure_acks) add(opposite(write.side), tcp_flag::ack, {});
    }
  }
  return wire;
}

Frames frames_of(const std::vector<WireSegment>& wire) {
  Frames frames;
  for (const WireSegment& one : wire) frames.push_back({ip_packet(one.segment), one.segment.time});
  return frames;
}

}  // namespace mqttscope::test
