#include "dissector/model/subscriber_index.h"

#include <gmock/gmock.h>

#include <deque>
#include <set>

#include "dissector/model/session.h"
#include "dissector/mqtt/topic.h"
#include "tests/support/dice.h"

namespace mqttscope::test {
namespace {

std::string random_levels(Dice& dice, std::initializer_list<const char*> names) {
  std::string levels = dice.pick(names);
  for (std::size_t count = dice.between(0, 2); count > 0; --count) levels.append("/").append(dice.pick(names));
  return levels;
}

TEST(SubscriberIndex, FindsWhatTryingEachFilterFinds) {
  Dice dice(1);
  std::deque<Session> sessions;
  for (int count = 0; count < 12; ++count) sessions.emplace_back(Version::v5);
  SubscriberIndex index;
  std::set<std::pair<std::string, Session*>> held;
  std::size_t matches = 0;
  for (int step = 0; step < 1000; ++step) {
    const std::string filter =
        dice.percent(2) ? "#" : random_levels(dice, {"a", "b", "", "+"}) + (dice.percent(20) ? "/#" : "");
    Session* session = &sessions[dice.between(0, sessions.size() - 1)];
    index.add(filter, session);
    held.emplace(filter, session);
    if (held.size() > 40) {
      const auto leaving = std::next(held.begin(), static_cast<std::ptrdiff_t>(dice.between(0, 40)));
      index.remove(leaving->first, leaving->second);
      held.erase(leaving);
    }

    const std::string topic = random_levels(dice, {"a", "b", ""});
    std::set<Session*> expected;
    for (const auto& [candidate, subscriber] : held) {
      if (topic_matches(candidate, topic)) expected.insert(subscriber);
    }
    std::vector<Session*> found;
    index.find(topic, 100, found);
    ASSERT_EQ(found, std::vector(expected.begin(), expected.end())) << topic;
    matches += found.size();
  }
  EXPECT_GT(matches, 1000U);
}

TEST(SubscriberIndex, GivesNoneOfTooMany) {
  Session first(Version::v5);
  Session next(Version::v5);
  SubscriberIndex index;
  index.add("a/+", &first);
  index.add("a/+", &next);
  std::vector<Session*> found;
  index.find("a/b", 1, found);
  EXPECT_THAT(found, testing::IsEmpty());
  index.remove("a/+", &first);
  index.find("a/b", 1, found);
  EXPECT_THAT(found, testing::ElementsAre(&next));
}

}  // namespace
}  // namespace mqttscope::test
