// Seeds for the targets that take a script of segments.
#include <map>

#include "capture/net/frame_decoder.h"
#include "capture/tls/record_key.h"
#include "dissector/base/text/escape.h"
#include "dissector/mqtt/decoder.h"
#include "dissector/mqtt/varint.h"
#include "tests/fuzz/seeds/material.h"
#include "tests/fuzz/seeds/seeds.h"
#include "tests/fuzz/targets/tls_sealer.h"
#include "tests/support/bytes.h"
#include "tests/support/files.h"
#include "tests/support/play.h"
#include "tests/support/reference_talk.h"

namespace mqttscope::test::fuzz {
namespace {

using Steps = std::vector<Step>;
using tls::Content;

std::uint8_t code_for_pause(Nanos pause) {
  std::uint8_t code = 0;
  while (pause_of(code) < pause && pause_of(code + 1) > 0) ++code;
  return code;
}

/// Turns frames back into steps, without their bare acknowledgements.
class StepCollector final : public SegmentSink {
 public:
  void on_segment(const Segment& segment, const Frame& frame) override {
    if (segment.flags == tcp_flag::syn) clients_.try_emplace(segment.source.port, clients_.size());
    const Side side = clients_.contains(segment.source.port) ? Side::client : Side::server;
    const auto client = clients_.find((side == Side::client ? segment.source : segment.destination).port);
    Step step{client == clients_.end() ? 0 : client->second % Step::connections, side};
    if (segment.flags == tcp_flag::syn) step.kind = Step::Kind::handshake;
    if (segment.has(tcp_flag::fin)) step.kind = Step::Kind::fin;
    if (segment.has(tcp_flag::rst)) step.kind = Step::Kind::reset;
    if (step.kind == Step::Kind::data && segment.payload.empty()) return;
    step.pause = code_for_pause(steps.empty() ? 0 : frame.time - time_);
    time_ = frame.time;
    append(step.payload, segment.payload);
    steps.push_back(std::move(step));
  }

  Steps steps;

 private:
  std::map<std::uint16_t, std::size_t> clients_;
  Nanos time_ = 0;
};

Steps steps_of(const Frames& frames) {
  StepCollector collector;
  FrameDecoder decoder(collector);
  MemorySource source(frames);
  for (Frame frame; source.next(frame) == ReadStatus::ready;) decoder.decode(frame);
  return collector.steps;
}

Steps sample_steps(const std::string& name) { return steps_of(load_frames(source_path("samples/" + name))); }

/// A whole packet loses its length, so that it stays whole as it grows and shrinks.
Step sized(Step step) {
  if (step.payload.empty() || declared_size(step.payload) != step.payload.size()) return step;
  const Packet packet = decode(step.payload, Version::v311);
  if (packet.header_size < 2 || !packet.flaws.padded_varint.empty()) return step;
  step.payload.erase(step.payload.begin() + 1, step.payload.begin() + packet.header_size);
  step.fate |= fate::sized;
  return step;
}

/// A long script makes several seeds, of which the later ones join their connections midway.
void add_script(Seeds& seeds, const Steps& steps, std::uint8_t options = 0) {
  constexpr std::size_t long_enough = 2000;
  for (std::size_t next = 0; next < steps.size();) {
    ByteBuffer seed = seed_of({seeds.size(), seeds.size() / 2, options}, {});
    while (next < steps.size() && seed.size() < long_enough) append_step(seed, sized(steps[next++]));
    seeds.push_back(std::move(seed));
  }
}

/// As it is, and with each fate for its step at `place` and the one after the next.
void add_with_fates(Seeds& seeds, const Steps& steps, std::size_t place) {
  add_script(seeds, steps);
  for (int bit = 1; bit < 8; ++bit) {
    Steps changed = steps;
    changed.at(place).fate = changed.at(place + 2).fate = static_cast<std::uint8_t>(1 << bit);
    add_script(seeds, changed, static_cast<std::uint8_t>(1 << (7 - bit)));
  }
}

Step saying(Side side, const std::string& hex_and_text, std::uint8_t wrapping = 0) {
  return {.side = side, .wrapping = wrapping, .payload = from_hex(hex_and_text)};
}

/// The handshake of TCP, the opening, and then the packets of the reference conversation.
Steps wrapped_talk(const Steps& opening, std::uint8_t wrapping) {
  Steps steps = steps_of(reference_talk().frames());
  for (Step& step : steps) step.wrapping = step.payload.empty() ? 0 : wrapping;
  steps.insert(steps.begin() + 1, opening.begin(), opening.end());
  return steps;
}

/// The first connection of the sample, with each record as a step in plain text.
Steps opened_sample() {
  const TlsSecrets& secrets = sample_tls().secrets;
  Steps steps;
  std::map<std::pair<Side, Seal>, std::uint64_t> sequences;
  const auto add_record = [&](Side side, Bytes record) {
    Step step{.side = side, .wrapping = tls_wrapping(static_cast<Content>(record[0]), Seal::none)};
    append(step.payload, after(record, tls::record_header_size));
    const bool client = side == Side::client;
    for (const auto& [seal, secret] :
         {std::pair(Seal::handshake, client ? secrets.client_handshake : secrets.server_handshake),
          std::pair(Seal::traffic, client ? secrets.client_traffic : secrets.server_traffic)}) {
      ByteBuffer plain;
      const std::optional<Content> type =
          tls::RecordKey::for_tls13(*tls::find_suite(0x1302), secret, 0).open(record, sequences[{side, seal}], plain);
      if (!type) continue;
      ++sequences[{side, seal}];
      step.wrapping = tls_wrapping(*type, seal);
      step.payload = plain;
    }
    steps.push_back(std::move(step));
  };
  Pair<Side, tls::RecordSplitter> splitters;
  for (const Step& step : sample_steps("tls.pcapng")) {
    if (step.connection != 0) continue;
    if (step.payload.empty()) steps.push_back(step);
    splitters[step.side].feed(
        step.payload, [&](Bytes record) { add_record(step.side, record); }, [](std::size_t /*count*/) {});
  }
  return steps;
}

Step handshake_message(Side side, std::uint8_t type, const std::string& body, Seal seal = Seal::none) {
  Step step{.side = side, .wrapping = tls_wrapping(Content::handshake, seal), .payload = {type}};
  put(step.payload, from_hex(body).size(), 3);
  append(step.payload, from_hex(body));
  return step;
}

Steps hellos(const std::string& suite, const std::string& offered, const std::string& chosen) {
  const auto block = [](const std::string& extensions) {
    ByteBuffer size;
    put(size, from_hex(extensions).size(), 2);
    return hex(size) + extensions;
  };
  return {handshake_message(Side::client, 1,
                            "0303" + hex(sample_tls().client_random) + "01 07 0002" + suite + "0100" + block(offered)),
          handshake_message(Side::server, 2, "0303" + hex(TlsRandom{}) + "01 07" + suite + "00" + block(chosen))};
}

Steps tls12_opening(const std::string& suite, const std::string& extensions) {
  Steps steps = hellos(suite, extensions + "0023 0002 'tk'", extensions);
  steps.push_back(handshake_message(Side::client, 16, "0002 'id'"));
  steps.push_back(handshake_message(Side::server, 4, "00000e10 0002 'tk'"));
  for (const Side side : {Side::client, Side::server}) {
    steps.push_back(saying(side, "01", tls_wrapping(Content::change_cipher_spec, Seal::none)));
    steps.push_back(handshake_message(side, 20, "'verify data.'", Seal::tls12));
  }
  return steps;
}

/// With a pre-shared key, and the CONNECT as early data.
Steps resumed_talk() {
  Steps opening = hellos("1302", "002b 0003 020304 002a 0000 0029 000e 0008 0002 'id' 00000000 0002 0100",
                         "002b 0002 0304 0029 0002 0000");
  opening.push_back(handshake_message(Side::server, 8, "0004 002a 0000", Seal::handshake));
  for (const Side side : {Side::server, Side::client})
    opening.push_back(handshake_message(side, 20, "00", Seal::handshake));
  Steps steps = wrapped_talk(opening, tls_wrapping(Content::application_data, Seal::traffic));
  const auto connect = steps.begin() + 1 + std::ssize(opening);
  connect->wrapping = tls_wrapping(Content::application_data, Seal::early);
  std::rotate(steps.begin() + 2, connect, connect + 1);
  return steps;
}

}  // namespace

Seeds pipeline_seeds() {
  Seeds seeds;
  for (const auto& [text, version, variant] : example_scripts()) {
    add_script(seeds, steps_of(play(text, version, variant).frames()));
  }
  for (const std::string& path : captures_in(source_path("samples"))) add_script(seeds, steps_of(load_frames(path)));
  add_with_fates(seeds, sample_steps("mqtt5.pcapng"), 3);
  for (const char* proxy : {"'PROXY TCP4 192.0.2.9 10.0.0.1 5000 1883' 0d0a",
                            "0d0a0d0a000d0a 'QUIT' 0a 21 11 000c c0000209 0a000001 1388 075b"}) {
    add_script(seeds, wrapped_talk({saying(Side::client, proxy)}, 0));
  }
  return seeds;
}

Seeds websocket_seeds() {
  const std::string common = "Upgrade: websocket\r\nSec-WebSocket-Protocol: mqtt\r\n";
  const auto upgrade = [&](const std::string& more) {
    return Steps{
        saying(Side::client, "'GET /mqtt HTTP/1.1\r\nX-Forwarded-For: 192.0.2.9\r\n" + common + more + "\r\n'"),
        saying(Side::server, "'HTTP/1.1 101 Switching Protocols\r\n" + common + more + "\r\n'")};
  };
  Seeds seeds;
  add_script(seeds, sample_steps("websocket.pcap"));
  add_with_fates(seeds, wrapped_talk(upgrade(""), 0x82), 4);
  add_with_fates(seeds, wrapped_talk({}, 0x82), 1);
  for (const std::string parameters : {"", "; client_no_context_takeover; server_no_context_takeover"}) {
    add_with_fates(
        seeds, wrapped_talk(upgrade("Sec-WebSocket-Extensions: permessage-deflate" + parameters + "\r\n"), 0xc2), 4);
  }
  Steps pieces = wrapped_talk(upgrade(""), 0x81);
  pieces.insert(pieces.begin() + 5,
                {saying(Side::client, "30 04 00", 0x02), saying(Side::client, "'ping'", 0x89),
                 saying(Side::client, "01 't' 'x'", 0x80), saying(Side::server, "03e8 'bye'", 0x88)});
  add_with_fates(seeds, pieces, 5);
  for (const auto& [request, response] :
       {std::pair("CONNECT broker:1883 HTTP/1.1", "200 OK"), std::pair("GET / HTTP/1.1", "401 No\r\nContent-Length: 0"),
        std::pair("GET / HTTP/1.1\r\nUpgrade: websocket", "404 Not Found\r\nTransfer-Encoding: chunked\r\n\r\n0")}) {
    Steps opening = upgrade("");
    opening.insert(opening.begin(), {saying(Side::client, '\'' + std::string(request) + "\r\n\r\n'"),
                                     saying(Side::server, "'HTTP/1.1 " + std::string(response) + "\r\n\r\n'")});
    add_script(seeds, wrapped_talk(opening, 0x82));
  }
  return seeds;
}

Seeds tls_seeds() {
  constexpr std::uint8_t data_of_tls12 = tls_wrapping(Content::application_data, Seal::tls12);
  Seeds seeds;
  add_script(seeds, sample_steps("tls.pcapng"));
  add_with_fates(seeds, opened_sample(), 12);
  add_with_fates(seeds, resumed_talk(), 6);
  add_with_fates(seeds, wrapped_talk(tls12_opening("c030", ""), data_of_tls12), 9);
  // These have other ciphers than the sealer's, so their records get as far as the check of their tag.
  for (const char* suite : {"00a9", "008c", "c028", "c0ac", "cca8"}) {
    for (const char* extensions : {"", "0016 0000 0017 0000"}) {
      add_script(seeds, wrapped_talk(tls12_opening(suite, extensions), data_of_tls12));
    }
  }
  Steps updated = resumed_talk();
  updated.insert(updated.begin() + 8, handshake_message(Side::client, 24, "00", Seal::traffic));
  for (Step& step : std::span(updated).subspan(9)) {
    if (step.side == Side::client && step.wrapping != 0)
      step.wrapping = tls_wrapping(Content::application_data, Seal::updated_traffic);
  }
  add_script(seeds, updated);
  return seeds;
}

}  // namespace mqttscope::test::fuzz
