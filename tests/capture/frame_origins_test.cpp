// The file and the number of each frame of a merged capture.
#include "capture/file/frame_origins.h"

#include <gmock/gmock.h>

#include "tests/support/dice.h"

namespace mqttscope::test {
namespace {

std::vector<std::string> numbered_paths(std::size_t count) {
  std::vector<std::string> paths;
  for (std::size_t file = 0; file < count; ++file) paths.push_back(std::to_string(file));
  return paths;
}

TEST(FrameOrigins, FindsEveryFrame) {
  for (const std::size_t files : {1U, 2U, 3U, 1000U}) {
    Dice dice(files);
    FrameOrigins origins(numbered_paths(files));
    std::vector<std::uint64_t> counts(files);
    std::vector<FrameOrigin> expected;
    while (expected.size() < 20'000) {
      const std::size_t file = dice.between(0, files - 1);
      for (std::size_t length = dice.pick({1U, 1U, 2U, 63U, 64U, 300U}); length > 0; --length) {
        origins.add(file);
        expected.push_back({std::to_string(file), ++counts[file]});
      }
    }
    FrameOrigins::Reader reader(origins);
    for (std::size_t frame = 1; frame <= expected.size(); frame += dice.pick({0U, 1U, 1U, 1U, 70U})) {
      const FrameOrigin found = reader.find(frame);
      ASSERT_EQ(found.path, expected[frame - 1].path) << frame;
      ASSERT_EQ(found.frame, expected[frame - 1].frame) << frame;
    }
    EXPECT_EQ(reader.find(expected.size()).frame, expected.back().frame);
  }
}

TEST(FrameOrigins, StaysSmall) {
  FrameOrigins ring(numbered_paths(10));
  FrameOrigins taps(numbered_paths(4));
  for (std::size_t frame = 0; frame < 100'000; ++frame) {
    ring.add(frame / 10'000);
    taps.add(frame % 4);
  }
  EXPECT_LE(ring.stored_bytes(), 30U);
  EXPECT_LE(taps.stored_bytes(), 100'000U);
}

}  // namespace
}  // namespace mqttscope::test
