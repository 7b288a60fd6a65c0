// Runs each fuzz target on its seeds, and on every input with which it once found a fault.
#include <gmock/gmock.h>

#include <filesystem>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "tests/fuzz/catalogue.h"
#include "tests/support/files.h"

namespace mqttscope::test::fuzz {
namespace {

using Fuzz = testing::TestWithParam<Target>;

TEST_P(Fuzz, Seeds) {
  const Seeds seeds = GetParam().seeds();
  EXPECT_GT(seeds.size(), 30U);
  for (const ByteBuffer& seed : seeds) ASSERT_NO_THROW(GetParam().run(seed)) << hex(seed);
}

TEST_P(Fuzz, Findings) {
  std::error_code no_findings;
  for (const auto& file :
       std::filesystem::directory_iterator(source_path("tests/fuzz/findings/") + GetParam().name, no_findings)) {
    const std::string input = read_binary_file(file.path());
    EXPECT_NO_THROW(GetParam().run(ByteBuffer(input.begin(), input.end()))) << file.path();
  }
}

INSTANTIATE_TEST_SUITE_P(Replay, Fuzz, testing::ValuesIn(all_targets),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace mqttscope::test::fuzz
