// The fields of a row, their bytes, and the filters made from them.
#include "ui/models/field_tree_model.h"

#include <QAbstractItemModelTester>
#include <filesystem>

#include "dissector/query/filter/field_filter.h"
#include "dissector/query/filter/filter.h"
#include "dissector/query/index/index.h"
#include "tests/ui/support.h"

namespace mqttscope::ui {
namespace {

using testing::HasSubstr;
using testing::Not;

class FieldTree : public testing::Test {
 protected:
  void for_each_sample_row(const std::function<void(const PacketDetails&)>& check) {
    for (const auto& file : std::filesystem::directory_iterator(sample(""))) {
      if (!file.path().extension().string().starts_with(".pcap")) continue;
      SCOPED_TRACE(file.path());
      load(document, file.path());
      ASSERT_GT(document.index()->size(), 0U);
      for (std::size_t row = 0; row < document.index()->size(); ++row) {
        fields.showRow(row);
        ASSERT_TRUE(eventually([&] { return !fields.loading(); }));
        check(*fields.details());
      }
    }
  }
  /// Shows the last row of a capture with a CONNECT and these bytes.
  void show(const QByteArray& bytes) {
    load(document, scratch.write("a.pcap", capture_of({connect_packet, bytes})));
    fields.showRow(document.index()->size() - 1);
  }
  const std::vector<ByteFault>& faults(Source source) const { return fields.details()->layer(source)->faults(); }

  static void expect_filters_match(const PacketDetails& details) {
    for (std::size_t node = 0; node < details.tree().size(); ++node) {
      const std::string text = filter_for(details.tree(), node);
      EXPECT_TRUE(Filter::compile(text).matches(*details.row())) << text;
      EXPECT_FALSE(Filter::compile(join_filters("frame", text, FilterJoin::with_and_not)).matches(*details.row()));
    }
  }

  Scratch scratch;
  Document document;
  FieldTreeModel fields{document};
  QAbstractItemModelTester tester{&fields, QAbstractItemModelTester::FailureReportingMode::Fatal};
};

TEST_F(FieldTree, EveryByteOfEverySampleLeadsToAFieldAroundIt) {
  for_each_sample_row([this](const PacketDetails& details) {
    for (const ByteMap& layer : details.layers()) {
      // These hold the bytes of other packets too.
      if (layer.source() == Source::decrypted || layer.source() == Source::unmasked) continue;
      for (std::size_t offset = 0; offset < layer.bytes().size(); ++offset) {
        const std::size_t item = details.itemAt(layer, offset);
        ASSERT_TRUE(fields.indexOf(item).isValid());
        ASSERT_TRUE(details.rangeOf(item, layer).contains(offset));
        ASSERT_TRUE(layer.source() == Source::frame || layer.spanAt(offset) != nullptr) << "no tint at " << offset;
      }
    }
  });
}

TEST_F(FieldTree, EveryFieldOfEverySampleGivesAFilterThatMatchesItsRow) { for_each_sample_row(expect_filters_match); }

TEST_F(FieldTree, AwkwardValuesGiveFiltersThatMatch) {
  for (const QByteArray& packet : {
           QByteArray::fromHex("30 08 0005 5c22ff3100 e0"),
           QByteArray::fromHex("30 05 0001 61 0b01"),
           QByteArray::fromHex("30 04 0001 61 0b"),
           QByteArray::fromHex("30 04 0009 6162"),
           QByteArray::fromHex("30 eb07 0001 61") + QByteArray(1000, '\xfe'),
           QByteArray::fromHex("30 ea07 03e8") + QByteArray(1000, 't'),
           QByteArray(12, '\xff'),
       }) {
    show(packet);
    expect_filters_match(*fields.details());
  }
}

TEST(JoinFilters, KeepsBothSidesWhole) {
  EXPECT_EQ(join_filters("a || b", "c", FilterJoin::alone), "c");
  EXPECT_EQ(join_filters("a || b", "c", FilterJoin::negated), "!(c)");
  EXPECT_EQ(join_filters("a || b", "c", FilterJoin::with_and), "(a || b) && (c)");
  EXPECT_EQ(join_filters("a", "c", FilterJoin::with_or), "(a) || (c)");
  EXPECT_EQ(join_filters("a", "c", FilterJoin::with_or_not), "(a) || !(c)");
  EXPECT_EQ(join_filters("", "c", FilterJoin::with_and_not), "!(c)");
}

TEST_F(FieldTree, FaultsMarkTheirBytes) {
  show(QByteArray::fromHex("36 05 0001 61 0007"));
  EXPECT_EQ(faults(Source::packet).at(0).range, (ByteRange{0, 1}));
  EXPECT_EQ(faults(Source::frame).at(0).range, (ByteRange{40, 1}));
  show(QByteArray::fromHex("30 04 0009 6162"));
  EXPECT_THAT(text_of(fields.find(Field::malformed)), HasSubstr("calls for 9 bytes"));
  EXPECT_THAT(faults(Source::packet), testing::Contains(testing::Field(&ByteFault::range, ByteRange{2, 2})));
  show(QByteArray(12, '\xff'));
  EXPECT_FALSE(faults(Source::packet).empty());
}

TEST_F(FieldTree, ATooltipNamesTheFieldAndEscapesCapturedText) {
  show(QByteArray::fromHex("30 06 0004") + "<b>x");
  const std::string tooltip = fields.find(Field::topic).data(Qt::ToolTipRole).toString().toStdString();
  EXPECT_THAT(tooltip, testing::AllOf(HasSubstr("&lt;b&gt;x"), HasSubstr("mqtt.topic"), Not(HasSubstr("<b>"))));
}

TEST_F(FieldTree, ANewerRowTakesThePlaceOfALargeOneThatIsStillRead) {
  show(QByteArray::fromHex("30 c3b802 0001 61") + QByteArray(40'000, 'x'));
  EXPECT_TRUE(fields.loading());
  EXPECT_EQ(fields.rowCount(), 0);
  fields.showRow(1);
  EXPECT_FALSE(fields.loading());
  EXPECT_EQ(text_of(fields.find(Field::mqtt)), "MQTT: CONNECT");
}

TEST_F(FieldTree, LearnsOfAnAnswerThatArrivesLater) {
  const QByteArray capture = content_of(sample("mqtt311.pcap"));
  const qsizetype cut = capture.indexOf(QByteArray::fromHex("40 02 0001"));
  load(document, scratch.write("start.pcap", capture.first(cut)));
  const std::size_t rows = document.index()->size();
  const OpenPipe pipe(scratch.path("pipe"));
  pipe.write(capture.first(cut));
  document.openFile(scratch.path("pipe"));
  ASSERT_TRUE(eventually([&] { return document.index()->size() == rows; }));
  fields.showRow(rows - 1);
  EXPECT_FALSE(fields.find(Field::response_frame).isValid());

  pipe.write(capture.sliced(cut));
  EXPECT_TRUE(eventually([&] { return fields.find(Field::response_frame).isValid(); }));
}

}  // namespace
}  // namespace mqttscope::ui
