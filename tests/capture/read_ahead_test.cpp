// Reading on a spare core gives the frames that reading alone would.
#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>

#include "capture/file/capture_file.h"
#include "capture/spare_core.h"
#include "tests/support/capture_formats.h"
#include "tests/support/dice.h"
#include "tests/support/files.h"

namespace mqttscope::test {
namespace {

class ReadingAhead : public testing::Test {
 protected:
  /// Some are larger than the margin before a chunk, and some larger than a chunk.
  static Frames frames_of_all_sizes() {
    Dice dice(1);
    Frames all(900);
    for (TestFrame& frame : all) {
      frame.data = dice.bytes(dice.between(1, dice.percent(3) ? 600 * kib : 1500));
      frame.time = second;
    }
    return all;
  }

  void TearDown() override { core->stop(); }

  void open(const std::string& path) {
    source = open_capture(path);
    source->read_ahead_on(core);
  }
  /// Reads on, and gives the number of frames so far. Each must be the one that was written.
  std::size_t read_up_to(std::size_t most) {
    for (Frame frame; count < most && source->next(frame) == ReadStatus::ready; ++count) {
      EXPECT_TRUE(as_text(frame.data) == as_text(frames.at(count % frames.size()).data)) << count;
    }
    return count;
  }

  const Scratch scratch;
  const Frames frames = frames_of_all_sizes();
  const std::shared_ptr<SpareCore> core = std::make_shared<SpareCore>();
  std::unique_ptr<FrameSource> source;
  std::size_t count = 0;
};

TEST_F(ReadingAhead, GivesEveryFrameOfAPcap) {
  open(scratch.write("a", pcap_file(frames)));
  EXPECT_EQ(read_up_to(SIZE_MAX), frames.size());
  EXPECT_FALSE(source->flaws().cut_short);
  EXPECT_EQ(source->progress(), 1);
}

TEST_F(ReadingAhead, GivesEveryFrameOfACompressedFile) {
  const std::string path = scratch.write("a", pcapng_section(frames));
  ASSERT_EQ(run("gzip -1 " + shell_word(path)).status, 0);
  open(path + ".gz");
  EXPECT_EQ(read_up_to(SIZE_MAX), frames.size());
}

TEST_F(ReadingAhead, GoesOnAloneOnceTheCoreIsStopped) {
  open(scratch.write("a", pcapng_section(frames)));
  read_up_to(100);
  core->stop();
  EXPECT_EQ(read_up_to(SIZE_MAX), frames.size());
}

TEST_F(ReadingAhead, FollowsAFileThatGrows) {
  const ByteBuffer section = pcapng_section(frames);
  const std::string path = scratch.write("a", section);
  open(path);
  read_up_to(frames.size() - 1);
  std::ofstream(path, std::ios::app | std::ios::binary) << as_text(section);
  EXPECT_EQ(read_up_to(SIZE_MAX), 2 * frames.size());
}

TEST_F(ReadingAhead, EndsWhereAFileIsCutMeanwhile) {
  const std::string path = scratch.write("a", pcap_file(frames));
  open(path);
  read_up_to(1);
  std::filesystem::resize_file(path, pcap_file({frames.begin(), frames.begin() + 800}).size() - 1);
  EXPECT_EQ(read_up_to(SIZE_MAX), 799U);
  EXPECT_TRUE(source->flaws().cut_short);
}

TEST(Threads, AChoresFailureReachesTheThreadThatWaits) {
  SpareCore core;
  core.add([]() -> bool { throw std::bad_alloc(); });
  core.wake();
  EXPECT_THROW(std::rethrow_exception(core.await([] { return false; })), std::bad_alloc);
}

}  // namespace
}  // namespace mqttscope::test
