// Filters and fields on payloads whose decoding a limit has stopped.
#include "tests/dissector/payload/support.h"
#include "tests/support/files.h"

namespace mqttscope::test {
namespace {

/// The values of `r` are 0 to `count` - 1.
std::string numbered_readings(int count) {
  std::string text = R"({"id":1,"r":[)";
  for (int value = 0; value < count; ++value) text += fmt::format(R"({}{{"v":{}}})", value > 0 ? "," : "", value);
  return text + R"(],"last":2})";
}

TEST(UndecidedFilters, OnlyWhatDependsOnTheMissingPartIsUndecided) {
  const Payload cut = Payload(numbered_readings(100)).within(16 * kib);
  for (const char* filter : {"json", "json.r", "json.id == 1", "json.r[*].v == 7", "json.r[*].v in {5..9}",
                             "not all json.r[*].v < 7", "json.last == 2 or json.id == 1", "mqtt.msg_error"}) {
    EXPECT_EQ(cut.answer(filter), "yes") << filter;
  }
  for (const char* filter : {"all json.r[*].v < 7", "json.r[*].v != 7", "json.last == 2 and mqtt.qos == 1",
                             "cbor.a == 1", "sparkplug.seq", "json.last == mqtt.msgid"}) {
    EXPECT_EQ(cut.answer(filter), "no") << filter;
  }
  for (const std::string filter :
       {"all json.r[*].v < 90", "json.r[*].v == 99", "json.r[-1].v < 99", "len(json.r) < 100", "count(json.r[*]) < 100",
        "json.last", R"(json contains "last")", "mqtt.msg_value == 99", "all json.r[*].v in {0..90}",
        "json.r[*].v + 1 == 100", "json.id == 1 xor json.last == 2"}) {
    EXPECT_EQ(cut.answer(filter), "undecided") << filter;
    EXPECT_EQ(cut.answer("not (" + filter + ")"), "undecided") << filter;
  }
  EXPECT_EQ(cut["json.r[-1].v"], "");
}

TEST(UndecidedFilters, NoBudgetGivesAnotherAnswerThanTheWholePayload) {
  const std::string text = numbered_readings(20);
  const std::string padded = "[" + text + "," + std::string(3000, ' ') + "7]";
  for (const std::string& bytes : {text, padded, run("printf '%s' '" + padded + "' | gzip").out}) {
    for (const char* filter : {"all json.r[*].v < 15", "json.r[-1].v == 19", "len(json.r) == 20", "json.last",
                               "json[1] == 7", "json[0].r[3].v == 3", "len(payload) == 2", "count(json[0].r[*]) < 20",
                               "json[-1] == 7", "json[0].id == 2", R"(payload contains "last")"}) {
      const std::string whole = Payload(bytes).answer(filter);
      ASSERT_NE(whole, "undecided");
      for (std::size_t budget = 0; budget < 32 * kib; budget += 256) {
        ASSERT_THAT(Payload(bytes).within(budget).answer(filter), testing::AnyOf(whole, "undecided"))
            << filter << " within " << budget;
      }
      EXPECT_EQ(Payload(bytes).within(32 * kib).answer(filter), whole) << filter;
    }
  }
}

TEST(UndecidedFilters, TextThatInflatesPastTheBudgetIsUndecided) {
  Payload text(run("yes word | head -c 100000 | gzip").out);
  EXPECT_EQ(text.answer(R"(not payload contains "alarm")"), "yes");
  EXPECT_EQ(text.within(64 * kib).answer(R"(not payload contains "alarm")"), "undecided");
}

TEST(UndecidedFilters, NestingHidesAllThatFollowsButNotTheItemsBefore) {
  const Payload deep("[1," + std::string(100, '[') + std::string(100, ']') + ",3]");
  EXPECT_EQ(deep.answer("json[0] == 2"), "no");
  EXPECT_EQ(deep.answer("json[2] == 3"), "undecided");
}

TEST(UndecidedFilters, TooManyPairingsAreUndecided) {
  EXPECT_EQ(Payload(numbered_readings(200)).answer("all json.r[*].v + json.r[*].v < 398"), "no");
  EXPECT_EQ(Payload(numbered_readings(300)).answer("all json.r[*].v + json.r[*].v < 598"), "undecided");
}

}  // namespace
}  // namespace mqttscope::test
