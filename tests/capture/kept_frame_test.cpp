#include "capture/kept_frame.h"

#include <gtest/gtest.h>

#include <map>

#include "tests/support/dice.h"

namespace mqttscope::test {
namespace {

TEST(FrameKeeper, KnowsTheOldestFrameAfterAnyNumber) {
  Dice dice(1);
  FrameKeeper keeper;
  std::map<std::uint64_t, KeptFrame> kept;
  std::uint64_t newest = 100;
  for (int step = 0; step < 50'000; ++step) {
    newest += dice.between(0, step % 1000 == 0 ? 100'000 : 3);
    Frame frame;
    frame.number = newest - (dice.percent(10) ? dice.between(0, 100) : 0);
    const std::string text = std::to_string(frame.number);
    frame.data = as_bytes(text);
    const KeptFrame copy = keeper.keep(frame);
    ASSERT_EQ(kept.try_emplace(frame.number, copy).first->second.get(), copy.get());

    const auto leaving = kept.lower_bound(dice.percent(10) ? 0 : newest - dice.between(0, 100));
    if (leaving != kept.end() && leaving->first != frame.number) {
      ASSERT_EQ(as_text(leaving->second->data), std::to_string(leaving->first));
      kept.erase(leaving);
    }
    const std::uint64_t after = dice.percent(98) ? dice.between(0, newest / 2) : newest - dice.between(0, 100);
    const auto oldest = kept.upper_bound(after);
    ASSERT_EQ(keeper.oldest_after(after).value_or(0), oldest != kept.end() ? oldest->first : 0) << step;
  }
  kept.clear();
  EXPECT_EQ(keeper.oldest_after(0), std::nullopt);
  EXPECT_EQ(keeper.kept_bytes(), 0U);
}

}  // namespace
}  // namespace mqttscope::test
