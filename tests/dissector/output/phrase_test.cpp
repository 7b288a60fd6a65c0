#include "dissector/base/text/phrase.h"

#include <gtest/gtest.h>

#include <map>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"

namespace mqttscope {
namespace {

class SmallCatalogue final : public PhraseCatalogue {
 public:
  SmallCatalogue(std::initializer_list<std::pair<const std::string_view, std::string_view>> formats)
      : formats_(formats) {}

  std::optional<std::string_view> find(std::string_view id) const override {
    const auto found = formats_.find(id);
    return found != formats_.end() ? std::optional(found->second) : std::nullopt;
  }

 private:
  std::map<std::string_view, std::string_view> formats_;
};

TEST(Phrase, WritesEachKindOfArgument) {
  const Phrase made = phrase("{} {:02x} {:.1f} {} {} {} {} {{}}", -3, std::uint8_t{10}, 1.25F, '#', quote("a\n"),
                             count_of(1200, "byte"), duration_text(-1500 * microsecond));
  EXPECT_EQ(made.text(), R"(-3 0a 1.2 # "a\n" 1,200 bytes -1.5 ms {})");
  EXPECT_EQ(phrase("{{}}").text(), "{}");
  EXPECT_EQ(Phrase::from_table("{0}").text(), "{0}");
}

TEST(Phrase, OwnsItsArguments) {
  std::string topic = "plant/{0}/temperature";
  const Phrase made = phrase("on {}", std::string_view(topic));
  topic.assign(topic.size(), 'x');
  EXPECT_EQ(made.id(), "on {}");
  EXPECT_EQ(made.text(), "on plant/{0}/temperature");
}

TEST(Phrase, ACatalogueTranslatesAndReordersAllButCapturedText) {
  const SmallCatalogue german{{"the {} sent {} to {} in {}", "in {3} gingen {1} vom {0} an {2}"},
                              {"server", "Broker"},
                              {"{} packets", "{} Pakete"},
                              {"{} s", "{} Sek."},
                              {" Again.", " Erneut."}};
  const Phrase made = phrase("the {} sent {} to {} in {}", phrase("server"), count_of(2, "packet"),
                             std::string("server"), duration_text(3 * second)) +
                      phrase(" Again.");
  EXPECT_EQ(made.text(), "the server sent 2 packets to server in 3 s Again.");
  EXPECT_EQ(made.text(german), "in 3 Sek. gingen 2 Pakete vom Broker an server Erneut.");
}

TEST(Phrase, AMissingOrFaultyTranslationStaysEnglish) {
  const SmallCatalogue faulty{{"frame {}", "Rahmen {1}"}, {"", "a header"}};
  EXPECT_EQ(phrase("frame {}", 7).text(faulty), "frame 7");
  EXPECT_EQ(phrase("byte {}", 7).text(faulty), "byte 7");
  EXPECT_EQ(Phrase().text(faulty), "");
}

TEST(Phrase, AFormatMustFitItsArguments) {
  EXPECT_TRUE(format_fits("{1:#06x} {0} {{", "ti"));
  for (const char* wrong : {"{}", "{} {} {}", "{} {", "{} {} }", "{:02x} {}", "{} {:.1f}", "{0} {}", "{0} {2}"}) {
    EXPECT_FALSE(format_fits(wrong, "ti")) << wrong;
  }
}

}  // namespace
}  // namespace mqttscope
