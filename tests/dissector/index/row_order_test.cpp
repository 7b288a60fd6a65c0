// Sets of rows and their orders, against the standard library's.
#include "dissector/query/index/row_order.h"

#include <gmock/gmock.h>

#include <random>

namespace mqttscope::test {
namespace {

using testing::ElementsAre;

bool go_on(double /*share*/) { return true; }

RowSet set_of_rows(const RowOrder& members) {
  RowSet rows;
  for (const std::uint32_t row : members) rows.add(row);
  return rows;
}

TEST(RowSet, GoesBetweenRowsAndPlacesOverEmptyStretches) {
  const RowOrder members{3, 63, 64, 1000, 1001, 70'000};
  const RowSet rows = set_of_rows(members);
  for (std::size_t place = 0; place < members.size(); ++place) {
    EXPECT_EQ(rows.at(place), members[place]);
    EXPECT_EQ(rows.count_below(members[place]), place);
  }
  EXPECT_EQ(rows.count_below(500), 3);
  EXPECT_EQ(rows.count_below(1'000'000), 6);
  EXPECT_FALSE(rows.contains(62));
}

TEST(RowOrder, RowsWithNoNumberComeLastEitherWay) {
  const std::vector<std::optional<std::int64_t>> numbers{5, std::nullopt, -3, 99, 0, 5};
  const SortKey key{[&](std::size_t row) { return numbers[row]; }, {}};
  const RowSet rows = set_of_rows({0, 1, 2, 4, 5});
  EXPECT_THAT(*sort_rows(rows, key, false, go_on), ElementsAre(2, 4, 0, 5, 1));
  EXPECT_THAT(*sort_rows(rows, key, true, go_on), ElementsAre(5, 0, 4, 2, 1));
}

TEST(RowOrder, SortsFewTextsAndTooManyToKeep) {
  for (const unsigned kinds : {50U, 1'000'000U}) {
    std::minstd_rand random(kinds);
    std::vector<std::string> texts;
    RowOrder expected;
    for (std::uint32_t row = 0; row < 150'000; ++row) {
      texts.push_back(std::string(70, '\xe4') + std::to_string(random() % kinds) + std::string(random() % 3, '\0'));
      expected.push_back(row);
    }
    const RowSet rows = set_of_rows(expected);
    std::ranges::stable_sort(expected, {}, [&](std::uint32_t row) { return std::string_view(texts[row]); });
    const SortKey key{{}, [&](std::size_t row) { return std::string_view(texts[row]); }};
    EXPECT_TRUE(sort_rows(rows, key, false, go_on) == expected) << kinds;
    EXPECT_FALSE(sort_rows(rows, key, false, [](double share) { return share < 0.5; }));
  }
}

}  // namespace
}  // namespace mqttscope::test
