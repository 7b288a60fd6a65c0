#include "tests/fuzz/targets/segment_script.h"

#include <algorithm>

#include "dissector/mqtt/varint.h"
#include "tests/fuzz/targets/consumers.h"
#include "tests/fuzz/targets/input.h"
#include "tests/support/bytes.h"
#include "tests/support/frames.h"

namespace mqttscope::test::fuzz {
namespace {

Step read_step(Bytes part) {
  const std::uint8_t route = take_byte(part);
  Step step{route % Step::connections, static_cast<Side>(route >> 3 & 1), static_cast<Step::Kind>(route >> 4 & 7)};
  for (std::uint8_t* setting : {&step.fate, &step.slip, &step.pause, &step.wrapping}) *setting = take_byte(part);
  if ((step.fate & fate::sized) != 0 && !part.empty()) {
    step.payload.push_back(take_byte(part));
    append_varint(step.payload, static_cast<std::uint32_t>(part.size()));
  }
  append(step.payload, part);
  return step;
}

class Player {
 public:
  Player(std::uint8_t options, std::uint16_t port)
      : options_(options),
        server_(endpoint(has(script_option::ipv6) ? "fd00::1" : "10.0.0.1", port)),
        client_(endpoint(has(script_option::ipv6) ? "fd00::2" : "10.0.0.2", 0)) {
    for (Pair<Side, Lane>& lanes : lanes_) {
      for (Lane& lane : lanes) lane.next = lane.before_last = has(script_option::near_wrap) ? UINT32_MAX - 40 : 1000;
    }
  }

  void play(const Step& step) {
    using namespace tcp_flag;
    time_ = std::clamp<Nanos>(time_ + pause_of(step.pause), 0, latest_time);
    if (step.kind == Step::Kind::handshake) {
      frames_.push_back(frame_of({step.connection, step.side}, syn, {}));
      frames_.push_back(frame_of({step.connection, opposite(step.side)}, syn | ack, {}));
    }
    if (step.kind == Step::Kind::jump) {
      lanes_[step.connection][step.side].next += (step.slip % 8U + 1) << step.slip / 8;
    }
    constexpr std::array<std::uint8_t, 8> flags{ack | psh, ack, fin | ack, rst | ack, syn, syn | ack, rst, ack};
    const Frames overtaken = std::exchange(late_, {});
    const std::size_t size = (step.fate & fate::split) != 0 ? step.payload.size() / 4 + 1 : 60'000;
    Bytes rest = step.payload;
    befall(step.fate, frame_of(step, flags[static_cast<std::size_t>(step.kind)], head(rest, size)),
           head(rest, size).size());
    while (!(rest = after(rest, size)).empty()) frames_.push_back(frame_of(step, ack, head(rest, size)));
    frames_.insert(frames_.end(), overtaken.begin(), overtaken.end());
    if ((step.fate & fate::stall) != 0 && has(script_option::live)) frames_.emplace_back();
  }

  /// An empty one stands for an idle source.
  const Frames& frames() const { return frames_; }

 private:
  struct Lane {
    std::uint32_t next = 0;
    std::uint32_t before_last = 0;
  };

  bool has(std::uint8_t option) const { return (options_ & option) != 0; }

  TestFrame frame_of(const Step& step, std::uint8_t flags, Bytes payload) {
    Lane& own = lanes_[step.connection][step.side];
    const Lane& peer = lanes_[step.connection][opposite(step.side)];
    const Pair<Side, Endpoint> ends{
        {Endpoint{client_.address, static_cast<std::uint16_t>(40000 + step.connection)}, server_}};
    const auto slip =
        static_cast<std::uint32_t>(step.kind == Step::Kind::jump ? 0 : static_cast<std::int8_t>(step.slip));
    const std::uint32_t acknowledged = (step.fate & fate::crossing) != 0 ? peer.before_last : peer.next;
    TestFrame frame{ip_packet({ends[step.side], ends[opposite(step.side)], own.next + slip,
                               has(script_option::constant_acks) ? 1 : acknowledged, flags,
                               ByteBuffer(payload.begin(), payload.end())}),
                    time_};
    if ((step.fate & fate::stall) != 0) {
      constexpr std::size_t window_from_end = 6;
      std::fill_n(&frame.data[frame.data.size() - payload.size() - window_from_end], 2, 0);
    }
    const std::size_t used = payload.size() + ((flags & (tcp_flag::syn | tcp_flag::fin)) != 0 ? 1 : 0);
    if (used > 0) own.before_last = std::exchange(own.next, own.next + static_cast<std::uint32_t>(used));
    return frame;
  }

  void befall(std::uint8_t what, TestFrame frame, std::size_t payload_size) {
    if ((what & (fate::late | fate::resent)) != 0) late_.push_back(frame);
    if ((what & fate::cut) != 0) {
      frame.cut = (payload_size + 1) / 2;
      frame.data.resize(frame.data.size() - frame.cut);
    }
    if ((what & (fate::late | fate::lost)) == 0) frames_.push_back(std::move(frame));
  }

  std::uint8_t options_;
  Endpoint server_;
  Endpoint client_;
  std::array<Pair<Side, Lane>, Step::connections> lanes_;
  Nanos time_ = 1'700'000'000 * second;
  Frames frames_;
  Frames late_;
};

class PlayedSource final : public FrameSource {
 public:
  explicit PlayedSource(const Frames& frames) : frames_(frames) {}

  ReadStatus next(Frame& frame) override {
    const ReadStatus status = frames_.next(frame);
    if (status != ReadStatus::ready) return status;
    if (frame.data.empty()) return ReadStatus::idle;
    frame.number = ++count_;
    return status;
  }

 private:
  MemorySource frames_;
  std::uint64_t count_ = 0;
};

}  // namespace

std::int64_t pause_of(std::uint8_t code) {
  constexpr int first_backwards = 192;
  const int size = code < first_backwards ? code : (code - first_backwards) * 3;
  const Nanos pause = Nanos{4 + size % 4} << (12 + size / 4);
  return code < first_backwards ? pause : -pause;
}

void append_step(ByteBuffer& script, const Step& step) {
  append(script, as_bytes(part_mark));
  put(script, step.connection | static_cast<unsigned>(step.side) << 3 | static_cast<unsigned>(step.kind) << 4, 1);
  for (const std::uint8_t setting : {step.fate, step.slip, step.pause, step.wrapping}) script.push_back(setting);
  append(script, step.payload);
}

void run_script(Bytes script, const Transport& transport) {
  const ByteBuffer first_part = take_part(script);
  const HeaderView settings(first_part);
  const auto has = [&](std::uint8_t option) { return (settings.u8(2) & option) != 0; };
  const std::uint16_t port = has(script_option::other_port) ? 7000 : transport.port;
  Player player(settings.u8(2), port);
  while (!script.empty()) {
    Step step = read_step(take_part(script));
    if (transport.wrap && step.wrapping != 0) step.payload = transport.wrap(step);
    player.play(step);
  }

  DissectOptions options;
  options.live = has(script_option::live);
  options.tls_keys = transport.keys;
  if (has(script_option::forced_port)) options.ports = {port};
  if (has(script_option::forced_v5)) options.version = Version::v5;
  consume([&] { return std::make_unique<PlayedSource>(player.frames()); }, options, settings.u8(0), settings.u8(1));
}

}  // namespace mqttscope::test::fuzz
