// Text is scanned eight bytes at a time, which must give what a scan of single characters gives.
#include <gmock/gmock.h>

#include "dissector/base/text/utf8.h"
#include "tests/support/mutation.h"

namespace mqttscope::test {
namespace {

TEST(FastPath, TextScans) {
  Dice dice(7);
  for (int round = 0; round < 30'000; ++round) {
    const std::string word =
        dice.word(1, 20) + dice.pick({"", "\xc3\xa9", "\xe2\x82\xac", " ", "~", "\x1f", "\x7f"}) + dice.word(0, 20);
    ByteBuffer bytes(word.begin(), word.end());
    mutate(dice, bytes);
    // Bytes follow the text, so that a read past its end shows.
    const std::size_t size = bytes.size();
    append(bytes, as_bytes("aaaaaaaa"));
    const std::string_view text = as_text(head(bytes, size));

    std::size_t printable = 0;
    while (printable < size && bytes[printable] >= ' ' && bytes[printable] <= '~') ++printable;
    std::size_t valid = 0;
    while (valid < size && first_code_point(text.substr(valid)).size > 0)
      valid += first_code_point(text.substr(valid)).size;
    ASSERT_EQ(printable_ascii_prefix(text), printable) << text;
    ASSERT_EQ(find_invalid_utf8(text).value_or(size), valid) << text;
  }
}

}  // namespace
}  // namespace mqttscope::test
