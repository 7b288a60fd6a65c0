#include "dissector/model/broker/level_tree.h"

#include <gmock/gmock.h>

#include <map>

#include "dissector/mqtt/topic.h"
#include "tests/support/dice.h"

namespace mqttscope::test {
namespace {

std::string random_levels(Dice& dice, std::initializer_list<const char*> names) {
  std::string levels = dice.pick(names);
  for (std::size_t count = dice.between(0, 2); count > 0; --count) levels.append("/").append(dice.pick(names));
  return levels;
}

void expect_search_as_by_trying_each(bool holds_filters) {
  Dice dice(1);
  MemoryBudget budget(0);
  LevelTree tree(budget);
  std::map<std::string, LevelTree::Node> held;
  std::size_t matches = 0;
  for (int step = 0; step < 1000; ++step) {
    const std::string filter =
        dice.percent(2) ? "#" : random_levels(dice, {"a", "b", "", "+"}) + (dice.percent(20) ? "/#" : "");
    const std::string topic = random_levels(dice, {"a", "b", ""});
    const std::string& added = holds_filters ? filter : topic;
    if (!held.contains(added)) held[added] = holds_filters ? tree.add_filter(0, added) : tree.add_topic(0, added);
    if (held.size() > 20) {
      const auto leaving = std::next(held.begin(), static_cast<std::ptrdiff_t>(dice.between(0, 20)));
      tree.release(leaving->second);
      held.erase(leaving);
    }
    std::vector<LevelTree::Node> expected;
    for (const auto& [text, node] : held) {
      if (holds_filters ? topic_matches(text, topic) : topic_matches(filter, text)) expected.push_back(node);
    }
    std::vector<LevelTree::Node> found;
    holds_filters ? tree.filters_matching(0, topic, found) : tree.topics_matching(0, filter, found);
    ASSERT_THAT(found, testing::UnorderedElementsAreArray(expected)) << filter << ' ' << topic;
    matches += found.size();
  }
  EXPECT_GT(matches, 1000U);
  for (const auto& entry : held) tree.release(entry.second);
  EXPECT_FALSE(budget.exhausted()) << "some of its memory was not given back";
}

TEST(LevelTree, FindsTheFiltersOfATopic) { expect_search_as_by_trying_each(true); }
TEST(LevelTree, FindsTheTopicsOfAFilter) { expect_search_as_by_trying_each(false); }

}  // namespace
}  // namespace mqttscope::test
