// The document and the models, with no window. Qt's model tester watches every change in every test.
#include <QAbstractItemModelTester>
#include <filesystem>

#include "dissector/row.h"
#include "tests/ui/support.h"
#include "ui/models/field_tree_model.h"
#include "ui/models/packet_list_model.h"
#include "ui/models/roles.h"

namespace mqttscope::ui {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class Models : public testing::Test {
 protected:
  std::string cell(int row, int column) const { return text_of(packets.index(row, column)); }
  std::vector<std::string> column(int number) const {
    std::vector<std::string> cells;
    for (int row = 0; row < packets.rowCount(); ++row) cells.push_back(cell(row, number));
    return cells;
  }
  void expect_a_field_for_every_byte(Source source) const {
    for (std::size_t offset = 0; offset < fields.bytes(source).size(); ++offset) {
      ASSERT_TRUE(fields.rangeOf(fields.fieldAt(source, offset), source).contains(offset))
          << "frame " << fields.row()->frame->number << ", byte " << offset;
    }
  }

  Scratch scratch;
  Document document;
  PacketListModel packets{document};
  FieldTreeModel fields{document};
  QAbstractItemModelTester packets_tester{&packets, QAbstractItemModelTester::FailureReportingMode::Fatal};
  QAbstractItemModelTester fields_tester{&fields, QAbstractItemModelTester::FailureReportingMode::Fatal};
};

TEST_F(Models, ARowIsAPacketAndNotAFrame) {
  load(document, scratch.write("a.pcap", capture_of({connect_packet, pingreq_packet + pingreq_packet})));
  EXPECT_THAT(column(PacketListModel::frame), ElementsAre("1", "2", "2"));
  EXPECT_THAT(column(PacketListModel::type), ElementsAre("CONNECT", "PINGREQ", "PINGREQ"));
  EXPECT_EQ(cell(1, PacketListModel::time), "0.000001");
  EXPECT_EQ(cell(1, PacketListModel::source), "192.0.2.1:50000");
  EXPECT_EQ(cell(1, PacketListModel::destination), "192.0.2.2:1883");
  EXPECT_EQ(cell(1, PacketListModel::client), "dev");
}

TEST_F(Models, JunkIsListedAndOtherEventsAreNot) {
  load(document, scratch.write("a.pcap", capture_of({connect_packet, QByteArray(12, '\xff')})));
  EXPECT_THAT(column(PacketListModel::type), ElementsAre("CONNECT", "junk"));
  fields.showRow(packets.indexRow(1));
  EXPECT_FALSE(fields.faults(Source::packet).empty());
}

TEST_F(Models, EveryByteOfEverySampleLeadsToAFieldAroundIt) {
  for (const auto& file : std::filesystem::directory_iterator(sample(""))) {
    if (!file.path().extension().string().starts_with(".pcap")) continue;
    SCOPED_TRACE(file.path());
    load(document, file.path());
    ASSERT_GT(packets.rowCount(), 0);
    for (int row = 0; row < packets.rowCount(); ++row) {
      fields.showRow(packets.indexRow(row));
      expect_a_field_for_every_byte(Source::frame);
      expect_a_field_for_every_byte(Source::packet);
    }
  }
}

TEST_F(Models, AFindingMarksItsRowAndItsByte) {
  load(document, scratch.write("a.pcap", capture_of({connect_packet, QByteArray::fromHex("36 05 0001 61 0007")})));
  EXPECT_FALSE(packets.index(0, 0).data(severity_role).isValid());
  EXPECT_EQ(packets.index(1, 0).data(severity_role).toInt(), static_cast<int>(Severity::error));
  EXPECT_THAT(packets.index(1, 0).data(Qt::ToolTipRole).toString().toStdString(), HasSubstr("QoS 3"));
  fields.showRow(packets.indexRow(1));
  EXPECT_EQ(fields.faults(Source::packet).at(0).range, (ByteRange{0, 1}));
  EXPECT_EQ(fields.faults(Source::frame).at(0).range, (ByteRange{40, 1}));
}

TEST_F(Models, TooltipsEscapeCapturedText) {
  load(document, scratch.write("a.pcap", capture_of({connect_packet, QByteArray::fromHex("30 06 0004") + "<b>x"})));
  fields.showRow(packets.indexRow(1));
  for (const QModelIndex& index : {packets.index(1, PacketListModel::details), fields.find(Field::topic)}) {
    EXPECT_THAT(text_of(index), HasSubstr("<b>x"));
    const std::string tooltip = index.data(Qt::ToolTipRole).toString().toStdString();
    EXPECT_THAT(tooltip, HasSubstr("&lt;b&gt;x"));
    EXPECT_THAT(tooltip, Not(HasSubstr("<b>")));
  }
}

TEST_F(Models, RowsArriveFromAPipeAndTheTreeLearnsOfTheAnswer) {
  // The cut falls inside the frame of the first PUBACK, which answers the twelfth packet.
  const QByteArray capture = content_of(sample("mqtt311.pcap"));
  const qsizetype cut = capture.indexOf(QByteArray::fromHex("40 02 0001"));
  const OpenPipe pipe(scratch.path("pipe"));
  pipe.write(capture.first(cut));
  document.openFile(scratch.path("pipe"));
  ASSERT_TRUE(eventually([&] { return packets.rowCount() == 12; }));
  fields.showRow(packets.indexRow(11));
  EXPECT_FALSE(fields.find(Field::response_frame).isValid());

  pipe.write(capture.sliced(cut));
  ASSERT_TRUE(eventually([&] { return packets.rowCount() > 12; }));
  EXPECT_TRUE(fields.find(Field::response_frame).isValid());
}

TEST_F(Models, ANewerJobCancelsTheOlder) {
  const OpenPipe pipe(scratch.path("pipe"));
  pipe.write(content_of(sample("mqtt311.pcap")));
  document.openFile(scratch.path("pipe"));
  ASSERT_TRUE(eventually([&] { return packets.rowCount() > 0; }));
  fields.showRow(packets.indexRow(0));
  const std::weak_ptr<const Index> older = document.index();

  load(document, scratch.write("a.pcap", capture_of({connect_packet})));
  EXPECT_TRUE(eventually([&] { return older.expired(); }));
  EXPECT_THAT(column(PacketListModel::client), ElementsAre("dev"));
  EXPECT_EQ(fields.rowCount(), 0);
}

TEST(PacketListModel, SaysSoWhenTheFileIsEmptiedUnderIt) {
  const Scratch scratch;
  Document document;
  const PacketListModel packets(document);
  load(document, scratch.write("a.pcap", capture_of({connect_packet})));
  scratch.write("a.pcap", {});
  EXPECT_THAT(text_of(packets.index(0, PacketListModel::details)), HasSubstr("The file has changed"));
}

}  // namespace
}  // namespace mqttscope::ui
