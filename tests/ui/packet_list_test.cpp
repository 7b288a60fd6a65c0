// The packet list in the real window: its cells, its order, and the ways through it.
#include <QClipboard>
#include <QLineEdit>
#include <filesystem>

#include "tests/support/capture_formats.h"
#include "tests/support/talk.h"
#include "tests/ui/window_fixture.h"
#include "ui/views/list/column_header.h"

namespace mqttscope::ui {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

QByteArray publish(const QByteArray& topic, const QByteArray& payload = {}) {
  return QByteArray(1, 0x30) + static_cast<char>(2 + topic.size() + payload.size()) + '\0' +
         static_cast<char>(topic.size()) + topic + payload;
}

class PacketList : public Window {
 protected:
  void show(const QList<QByteArray>& segments) { open(scratch.write("a.pcap", capture_of(segments))); }
  /// QoS 2 to the broker, with a ping between its steps, and a close.
  void show_exchange() {
    auto talk = test::Talk::connected(Version::v311).client("3d 07 0001 61 0007 6869").wait(second).client("c0 00");
    talk.server("50 02 0007")
        .server("d0 00")
        .client("62 02 0007")
        .server("70 02 0007")
        .client("e0 00")
        .close(Side::client);
    open(scratch.write("a.pcap", QByteArray::fromStdString(std::string(as_text(test::pcap_file(talk.frames()))))));
  }
  QPoint middle_of(const QString& heading) const {
    const ColumnHeader& header = list.columns();
    return {header.sectionViewportPosition(section(heading)) + header.sectionSize(section(heading)) / 2,
            header.height() / 2};
  }
  void sort_by(const QString& heading) {
    QTest::mouseClick(list.columns().viewport(), Qt::LeftButton, {}, middle_of(heading));
    ASSERT_TRUE(settles());
  }
};

TEST_F(PacketList, ALineIsAPacketWithItsPartsInColumns) {
  show_exchange();
  click(list, packets.index(2, 0));
  press(Qt::Key_C, Qt::ControlModifier);
  EXPECT_THAT(QGuiApplication::clipboard()->text().toStdString(),
              testing::EndsWith("\tc\t\u2192 broker\tPUBLISH\ta\t2 R D\t7\t9\thi"));
  show({connect_packet + pingreq_packet + pingreq_packet.first(1), pingreq_packet.last(1)});
  EXPECT_THAT(column("Frame"), ElementsAre("1", "1", "2"));
}

TEST_F(PacketList, JunkIsAlwaysListedAndEventsOnAToggle) {
  show({connect_packet, QByteArray(12, '\xff')});
  EXPECT_THAT(column("Type"), ElementsAre("CONNECT", "junk"));
  show_exchange();
  press(Qt::Key_End);
  press(Qt::Key_E, Qt::ControlModifier | Qt::ShiftModifier);
  ASSERT_TRUE(settles());
  EXPECT_EQ(column("Type").front(), "open");
  EXPECT_EQ(column("Content").back(), "by the client (FIN)");
  EXPECT_EQ(current("Type"), "DISCONNECT");
}

TEST_F(PacketList, AFindingMarksItsLineAndIsOneKeyAway) {
  show({connect_packet, pingreq_packet, QByteArray::fromHex("36 05 0001 61 0001")});
  EXPECT_FALSE(packets.index(1, 0).data(severity_role).isValid());
  press(Qt::Key_F4);
  ASSERT_TRUE(eventually([&] { return current("Frame") == "3"; }));
  EXPECT_EQ(list.currentIndex().data(severity_role), static_cast<int>(Severity::error));
  EXPECT_THAT(list.currentIndex().data(Qt::ToolTipRole).toString().toStdString(), HasSubstr("QoS 3"));
  press(Qt::Key_F4);
  EXPECT_TRUE(eventually([&] { return words().find("No later packet") != std::string::npos; }));
}

TEST_F(PacketList, TooltipsEscapeCapturedText) {
  show({connect_packet, publish("<b>x</b>")});
  EXPECT_THAT(packets.index(1, section("Topic")).data(Qt::ToolTipRole).toString().toStdString(),
              AllOf(HasSubstr("&lt;b&gt;x"), Not(HasSubstr("<b>"))));
}

TEST_F(PacketList, OneKeyGoesRoundTheStepsOfAnExchange) {
  show_exchange();
  click(list, packets.index(2, 0));
  for (const char* type : {"PUBREC", "PUBREL", "PUBCOMP", "PUBLISH"}) {
    press(Qt::Key_R);
    EXPECT_EQ(current("Type"), type);
  }
  press(Qt::Key_R, Qt::ShiftModifier);
  EXPECT_EQ(current("Type"), "PUBCOMP");
}

TEST_F(PacketList, AJumpLiftsTheFilterThatHidesItsTarget) {
  show_exchange();
  workspace.setFilter("mqtt.msgtype == PUBLISH");
  ASSERT_TRUE(settles());
  EXPECT_EQ(current("Type"), "PUBLISH");
  EXPECT_THAT(words(), HasSubstr("1 shown"));
  press(Qt::Key_R);
  ASSERT_TRUE(settles());
  EXPECT_EQ(current("Type"), "PUBREC");
  EXPECT_THAT(words(), HasSubstr("The filter was cleared"));
}

TEST_F(PacketList, TheStatusCountsPacketsThatTheFilterCannotDecide) {
  show({connect_packet, publish("a", QByteArray(120, '[')), publish("b")});
  workspace.setFilter("mqtt.topic and not json[1] == 5");
  ASSERT_TRUE(settles());
  EXPECT_THAT(words(), testing::AllOf(HasSubstr("1 shown"), HasSubstr("1 left out as undecided")));
  workspace.setFilter("mqtt.topic");
  ASSERT_TRUE(settles());
  EXPECT_THAT(words(), testing::Not(HasSubstr("undecided")));
}

TEST_F(PacketList, SortsUpDownAndBackAndKeepsTheCurrentPacket) {
  show({connect_packet, publish("b"), publish("c"), publish("a"), publish("b")});
  click(list, packets.index(2, 0));
  sort_by("Topic");
  EXPECT_THAT(column("Frame"), ElementsAre("4", "2", "5", "3", "1"));
  EXPECT_EQ(current("Topic"), "c");
  sort_by("Topic");
  EXPECT_THAT(column("Topic"), ElementsAre("c", "b", "b", "a", ""));
  workspace.setFilter("mqtt.topic != \"b\"");
  ASSERT_TRUE(settles());
  EXPECT_THAT(column("Topic"), ElementsAre("c", "a"));
  EXPECT_EQ(current("Topic"), "c");
  sort_by("Topic");
  EXPECT_THAT(column("Frame"), ElementsAre("3", "4"));
}

TEST_F(PacketList, ASelectionSurvivesASortAndTheCurrentPacketAReload) {
  show({connect_packet, publish("b"), publish("c"), publish("a")});
  press(Qt::Key_Down);
  press(Qt::Key_Down, Qt::ShiftModifier);
  const RowSet selected = list.selectedRows();
  sort_by("Topic");
  EXPECT_EQ(list.selectedCount(), 2);
  EXPECT_EQ(list.selectedRows(), selected);
  press(Qt::Key_R, Qt::ControlModifier);
  ASSERT_TRUE(settles());
  EXPECT_EQ(current("Topic"), "c");
}

TEST_F(PacketList, AnyFieldIsAColumnThatSortsByItsValue) {
  show({connect_packet, publish("a", "0123456789"), publish("a", "12")});
  open_menu(*list.columns().viewport(), middle_of("Type"));
  choose({"Add a Field\u2026"});
  QWidget& dialog = open_dialog();
  QTest::keyClicks(dialog.findChild<QLineEdit*>(), "mqtt.msg_len");
  click_button(dialog, "Add");
  activate(window);
  const QString heading = "Payload Size";
  sort_by(heading);
  EXPECT_THAT(column(heading), ElementsAre("2", "10", ""));

  open_menu(*list.columns().viewport(), middle_of(heading));
  choose({"Remove " + heading});
  EXPECT_THAT(column("Frame"), ElementsAre("1", "2", "3"));
}

TEST_F(PacketList, TimesCountFromAReference) {
  show({connect_packet, publish("a"), pingreq_packet, publish("a")});
  press(Qt::Key_Down);
  press(Qt::Key_T, Qt::ControlModifier);
  EXPECT_THAT(column("Time"), ElementsAre("0.000000", "*REF*", "0.000001", "0.000002"));
  press(Qt::Key_T, Qt::ControlModifier);
  press(Qt::Key_6, Qt::ControlModifier | Qt::AltModifier);
  workspace.setFilter("mqtt.topic");
  ASSERT_TRUE(settles());
  EXPECT_THAT(column("Time"), ElementsAre("0.000000", "0.000002"));
}

TEST_F(PacketList, GoesToAFrameAndAlongAConnection) {
  open(sample("mqtt311.pcap"));
  press(Qt::Key_G, Qt::ControlModifier);
  QTest::keyClicks(open_dialog().focusWidget(), "20\r");
  activate(window);
  EXPECT_EQ(current("Frame"), "21");
  press(Qt::Key_Period, Qt::ControlModifier);
  EXPECT_TRUE(eventually([&] { return current("Frame") == "25"; }));
}

TEST_F(PacketList, ItsMenuFiltersAndSelectAllCounts) {
  open(sample("mqtt311.pcap"));
  open_menu(*list.viewport(), list.visualRect(list.currentIndex()).center());
  choose({"Only mqtt.client == \"scada-dashboard\""});
  ASSERT_TRUE(settles());
  EXPECT_THAT(column("Client"), AllOf(Not(testing::IsEmpty()), testing::Each("scada-dashboard")));
  activate(window);
  press(Qt::Key_A, Qt::ControlModifier);
  EXPECT_THAT(words(), HasSubstr(std::to_string(rows()) + " selected"));
  EXPECT_EQ(list.selectedRows(), workspace.shown().rows());
}

TEST_F(PacketList, ScrollsAndSelectsRangesBeyondWhatIsInSight) {
  show(QList<QByteArray>{connect_packet} + QList<QByteArray>(999, pingreq_packet));
  press(Qt::Key_Down);
  press(Qt::Key_End, Qt::ShiftModifier);
  EXPECT_EQ(list.selectedCount(), 999);
  EXPECT_TRUE(list.viewport()->rect().contains(list.visualRect(packets.index(999, 0))));
  QTest::mouseClick(list.viewport(), Qt::LeftButton, Qt::ControlModifier,
                    list.visualRect(packets.index(997, 3)).center());
  EXPECT_EQ(list.selectedRows().size(), 998);
  press(Qt::Key_PageUp);
  EXPECT_EQ(list.selectedCount(), 1);
  EXPECT_EQ(list.indexAt({5, 5}).row(), list.currentIndex().row());
  EXPECT_LT(list.currentIndex().row(), 990);
}

TEST_F(PacketList, AFilterOnAnswersIsJudgedAgainAsTheCaptureGrows) {
  const auto talk = test::Talk::connected(Version::v311).client("32 05 0001 61 0007").server("40 02 0007");
  const QByteArray file = QByteArray::fromStdString(std::string(as_text(test::pcap_file(talk.frames()))));
  const OpenPipe pipe(scratch.path("pipe"));
  workspace.setFilter("mqtt.unacknowledged");
  pipe.write(file.chopped(1));
  document.openFile(scratch.path("pipe"));
  ASSERT_TRUE(eventually([&] { return rows() == 1; }));
  pipe.write(file.last(1));
  EXPECT_TRUE(eventually([&] { return rows() == 0; }));
}

TEST_F(PacketList, SaysSoWhenTheFileIsEmptiedUnderIt) {
  show(QList<QByteArray>{connect_packet} + QList<QByteArray>(5000, pingreq_packet));
  std::filesystem::resize_file(scratch.path("a.pcap"), 0);
  EXPECT_THAT(text_of(packets.index(4000, section("Content"))), HasSubstr("The file has changed"));
}

}  // namespace
}  // namespace mqttscope::ui
