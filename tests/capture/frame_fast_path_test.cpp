// The fast paths for frames give what the general paths give.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "capture/file/record_reader.h"
#include "capture/net/frame_decoder.h"
#include "dissector/base/text/escape.h"
#include "tests/support/bytes.h"
#include "tests/support/capture_formats.h"
#include "tests/support/mutation.h"

namespace mqttscope::test {
namespace {

struct SegmentLog final : SegmentSink {
  std::string text;

  void on_segment(const Segment& segment, const Frame& frame) override {
    text +=
        fmt::format("{} {} {} {} {} {} {} {}+{};", to_string(segment.source), to_string(segment.destination),
                    segment.sequence, segment.acknowledgement, segment.missing, segment.flags, segment.window,
                    segment.payload.empty() ? 0 : segment.payload.data() - frame.data.data(), segment.payload.size());
  }
};

/// IPv4 and TCP behind one of the three links that the fast path knows.
TestFrame mutated_frame(Dice& dice) {
  const LinkType link = dice.pick({LinkType::ethernet, LinkType::linux_sll, LinkType::linux_sll2});
  ByteBuffer data = from_hex(link == LinkType::ethernet    ? "020000000001 020000000002 0800"
                             : link == LinkType::linux_sll ? "0000 0001 0006 0200000000010000 0800"
                                                           : "0800 0000 00000001 0001 00 06 0200000000010000");
  // The frame then starts with IP, although its link type says otherwise.
  if (dice.percent(3)) data.clear();
  const std::size_t options = dice.pick({0U, 0U, 3U});
  ByteBuffer tcp = dice.bytes(20 + 4 * options + dice.pick({0U, 1U, 30U}));
  tcp[12] = static_cast<std::uint8_t>((5 + options) << 4);
  append(data, ip_packet(Address(dice.bytes(4)), Address(dice.bytes(4)), 6, tcp));
  const std::size_t sent = data.size();
  mutate(dice, data);
  const LinkType stated = dice.percent(90) ? link : dice.pick({LinkType::ethernet, LinkType::linux_sll, LinkType::raw});
  return {data, 0, stated, dice.percent(50) && sent > data.size() ? sent - data.size() : 0};
}

TEST(FastPath, FrameHeaders) {
  Dice dice(1);
  std::size_t segments = 0;
  for (int round = 0; round < 40'000; ++round) {
    const TestFrame made = mutated_frame(dice);
    Frame frame;
    frame.data = made.data;
    frame.link = made.link;
    frame.wire_length = static_cast<std::uint32_t>(made.data.size() + made.cut);
    SegmentLog fast;
    SegmentLog general;
    FrameDecoder(fast).decode(frame);
    FrameDecoder(general).decode_by_walking(frame);
    ASSERT_EQ(fast.text, general.text) << hex(made.data, " ");
    segments += general.text.empty() ? 0 : 1;
  }
  EXPECT_GT(segments, 10'000U);
}

class ChunkedBytes final : public ByteSource {
 public:
  ChunkedBytes(Bytes bytes, std::size_t chunk) : rest_(bytes), chunk_(chunk) {}

  ReadResult read(std::span<std::uint8_t> into) override {
    const Bytes taken = head(rest_, std::min(chunk_, into.size()));
    std::ranges::copy(taken, into.begin());
    rest_ = after(rest_, taken.size());
    return {taken.empty() ? ReadStatus::end : ReadStatus::ready, taken.size()};
  }

 private:
  Bytes rest_;
  std::size_t chunk_;
};

/// Each frame, and then the error if there is one.
std::vector<std::string> read_pcapng_in_chunks(Bytes file, std::size_t chunk) {
  std::vector<std::string> seen;
  const std::unique_ptr<RecordReader> reader = make_pcapng_reader(file);
  InputBuffer input(std::make_unique<ChunkedBytes>(file, chunk));
  try {
    for (Frame frame; reader->next(input, frame) == ReadStatus::ready;) {
      seen.push_back(fmt::format("{} {} {} {} {} {} {}", frame.time, frame.position, frame.wire_length, frame.interface,
                                 static_cast<int>(frame.link), frame.comment, hex(frame.data)));
    }
  } catch (const CaptureError& error) {
    seen.emplace_back(error.what());
  }
  return seen;
}

TEST(FastPath, PcapngBlocks) {
  Dice dice(2);
  std::size_t frames_read = 0;
  for (int round = 0; round < 3000; ++round) {
    Frames frames;
    for (const LinkType link : {LinkType::raw, LinkType::ethernet, LinkType::raw})
      frames.push_back(
          {dice.bytes(dice.between(0, 9)), static_cast<Nanos>(dice.next() >> 4), link, dice.between(0, 1)});
    const PcapngDialect dialect{.order = dice.percent(85) ? ByteOrder::little : ByteOrder::big,
                                .comment = dice.percent(80) ? "" : "note"};
    // The last block is mutated. In some rounds it is in the other byte order than its section.
    ByteBuffer file = pcapng_section(frames, dialect);
    const ByteBuffer other = pcapng_section(frames, {.comment = dialect.comment});
    const std::size_t size = HeaderView(other, ByteOrder::little).u32(other.size() - 4);
    const Bytes source = dice.percent(50) ? other : file;
    ByteBuffer block(source.end() - static_cast<std::ptrdiff_t>(size), source.end());
    mutate(dice, block);
    append(file, block);

    // When the bytes come one by one, no block is ever at hand as a whole, so the fast path always declines.
    const std::vector<std::string> general = read_pcapng_in_chunks(file, 1);
    ASSERT_EQ(read_pcapng_in_chunks(file, dice.pick<std::size_t>({SIZE_MAX, SIZE_MAX, 100})), general)
        << hex(file, " ");
    frames_read += general.size();
  }
  EXPECT_GT(frames_read, 9000U);
}

}  // namespace
}  // namespace mqttscope::test
