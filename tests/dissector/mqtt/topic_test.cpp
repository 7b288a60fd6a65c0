#include "dissector/mqtt/topic.h"

#include <gtest/gtest.h>

namespace mqttscope::test {
namespace {

TEST(Topic, IsPlainWithAnyPrintableByteButAWildcardInAnyPlace) {
  EXPECT_FALSE(is_plain_topic(""));
  for (const std::size_t size : {1U, 15U, 16U, 17U, 32U, 33U}) {
    for (std::size_t place = 0; place < size; ++place) {
      for (int byte = 0; byte < 256; ++byte) {
        std::string topic(size, 't');
        topic[place] = static_cast<char>(byte);
        ASSERT_EQ(is_plain_topic(topic), byte >= ' ' && byte <= '~' && byte != '+' && byte != '#')
            << byte << " at " << place << " of " << size;
      }
    }
  }
}

}  // namespace
}  // namespace mqttscope::test
