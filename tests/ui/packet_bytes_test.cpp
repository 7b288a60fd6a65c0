// Drives the hex and bit views of the packet pane with the mouse and the keyboard.
#include <QFileDialog>

#include "tests/ui/pane_fixture.h"

namespace mqttscope::ui {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

using PaneBytes = PaneFixture;

const QByteArray greeting = QByteArray::fromHex("30 09 0003 612f62") + "hi\n\x1b";

TEST_F(PaneBytes, AByteSelectsItsField) {
  show_connect();
  click_at(packet_bytes, packet_bytes.hexRect(9));
  EXPECT_THAT(current_field(), StartsWith("Connect Flags"));
  QTest::keyClick(&packet_bytes, Qt::Key_Right);
  EXPECT_THAT(current_field(), StartsWith("Keep Alive"));
  EXPECT_EQ(packet_bytes.selection(), (ByteRange{10, 2}));

  click_tab(0);
  click_at(frame_bytes, frame_bytes.textRect(66 + 5));
  EXPECT_EQ(current_field(), "Protocol Name: MQTT");
  EXPECT_THAT(current_tab(), StartsWith("Frame"));
  click_at(frame_bytes, frame_bytes.hexRect(22));
  EXPECT_EQ(tree.currentIndex(), fields.find(Field::ip_ttl));
  EXPECT_TRUE(tree.isExpanded(fields.find(Field::ip)));
}

TEST_F(PaneBytes, FieldsAreTintedBeforeAnyClick) {
  show_packet(greeting);
  const auto tint = [&](std::size_t offset) { return color_at(packet_bytes, packet_bytes.hexRect(offset)); };
  EXPECT_NE(tint(0), pane.palette().color(QPalette::Base));
  EXPECT_NE(tint(0), tint(1));
  EXPECT_EQ(tint(4), tint(6));
  EXPECT_NE(tint(6), tint(7));
  EXPECT_NEAR(tint(2).hue(), tint(4).hue(), 3) << "a length has the hue of its string";
  EXPECT_NE(tint(2), tint(4));
}

TEST_F(PaneBytes, HoverGoesBothWaysAndSelectsNothing) {
  show_packet(greeting);
  move_to(tree, tree.visualRect(fields.find(Field::topic)));
  EXPECT_EQ(packet_bytes.hovered(), (ByteRange{4, 3}));
  EXPECT_EQ(bits.hovered(), (ByteRange{4, 3}));

  const QPoint in_line = tree.visualRect(fields.find(Field::payload)).topRight();
  const QColor before = tree.viewport()->grab().toImage().pixelColor(in_line);
  move_to(packet_bytes, packet_bytes.textRect(8));
  EXPECT_NE(tree.viewport()->grab().toImage().pixelColor(in_line), before);
  EXPECT_THAT(words_in(pane), HasSubstr("Bytes 7\u201310: Payload (mqtt.msg)"));
  EXPECT_TRUE(packet_bytes.selection().empty());
}

TEST_F(PaneBytes, DraggingAndShiftMarkARange) {
  show_packet(greeting);
  QTest::mousePress(packet_bytes.viewport(), Qt::LeftButton, {}, packet_bytes.hexRect(5).center());
  move_to(packet_bytes, packet_bytes.hexRect(1), Qt::LeftButton);
  QTest::mouseRelease(packet_bytes.viewport(), Qt::LeftButton, {}, packet_bytes.hexRect(1).center());
  EXPECT_EQ(packet_bytes.selection(), (ByteRange{1, 5}));
  QTest::keyClick(&packet_bytes, Qt::Key_Right, Qt::ShiftModifier);
  EXPECT_THAT(words_in(pane), HasSubstr("Bytes 2\u20135: 4 bytes selected"));
  QTest::keyClick(&packet_bytes, Qt::Key_C, Qt::ControlModifier);
  EXPECT_EQ(clipboard(), "0003612f");
  EXPECT_EQ(announced, "Copied 4 bytes");
}

TEST_F(PaneBytes, TheMenuCopiesInEachFormat) {
  show_packet(greeting);
  for (const auto& [entry, text] : std::initializer_list<std::pair<const char*, std::string>>{
           {"As a Hex Stream", "68690a1b"},
           {"As a Hex Dump", "0007  68 69 0a 1b" + std::string(38, ' ') + "hi..\n"},
           {"As a C Array", "static const unsigned char bytes[4] = {\n  0x68, 0x69, 0x0a, 0x1b,\n};\n"},
           {"As Text", "hi\n\\x1b"},
       }) {
    click_at(packet_bytes, packet_bytes.hexRect(8));
    open_menu(*packet_bytes.viewport(), packet_bytes.hexRect(8).center());
    choose({"Copy Bytes", entry});
    EXPECT_EQ(clipboard(), text);
  }
}

TEST_F(PaneBytes, SavesBytesButNotOverTheCapture) {
  show_packet(greeting);
  const auto save = [&](const std::string& path) {
    QTest::keyClick(&pane, Qt::Key_X, Qt::ControlModifier | Qt::ShiftModifier);
    choose_file(path);
  };
  save(scratch.path("out.bin"));
  ASSERT_TRUE(eventually([&] { return announced.startsWith("Saved 11 bytes"); }));
  EXPECT_EQ(content_of(scratch.path("out.bin")), greeting);

  QTest::keyClick(&pane, Qt::Key_X, Qt::ControlModifier | Qt::ShiftModifier);
  auto* dialog = qobject_cast<QFileDialog*>(QApplication::activeModalWidget());
  ASSERT_NE(dialog, nullptr);
  dialog->setOption(QFileDialog::DontConfirmOverwrite);
  choose_file(scratch.path("a.pcap"));
  ASSERT_TRUE(eventually([&] { return complaint.startsWith("The bytes were not saved"); }));
  EXPECT_EQ(content_of(scratch.path("a.pcap")), capture_of({connect_packet, greeting}));
}

TEST_F(PaneBytes, ALargePacketShowsItsFramesAndItsEnd) {
  const QByteArray publish = QByteArray::fromHex("30 83897a 0001 61") + QByteArray(2'000'000, 'x');
  show_connect();
  click_tab(0);
  show_packet(publish);
  EXPECT_EQ(current_tab(), "Reassembled packet (2000007 bytes)");
  EXPECT_THAT(words_in(pane), HasSubstr("Reassembled from 41 frames between 2 and 42"));
  EXPECT_TRUE(as_text(packet_bytes.bytes()) == publish.toStdString());

  QTest::keyClick(&packet_bytes, Qt::Key_End);
  EXPECT_EQ(packet_bytes.selection(), (ByteRange{7, 2'000'000}));
  EXPECT_TRUE(frame_bytes.selection().empty());
  EXPECT_TRUE(packet_bytes.viewport()->rect().contains(packet_bytes.hexRect(2'000'006)));
  QTest::keyClick(&packet_bytes, Qt::Key_C, Qt::ControlModifier);
  EXPECT_THAT(complaint.toStdString(), HasSubstr("too many for the clipboard"));
  click_tab(2);
  QTest::keyClick(&bits, Qt::Key_End);
  EXPECT_TRUE(bits.viewport()->rect().contains(bits.bitRect(2'000'006, 0xff)));
}

TEST_F(PaneBytes, LinesFollowTheWidth) {
  show_connect();
  for (const auto& [letters, bytes] : {std::pair(90, 8), std::pair(150, 16), std::pair(400, 32)}) {
    pane.resize(letters * packet_bytes.fontMetrics().horizontalAdvance('0'), 300);
    EXPECT_TRUE(eventually([&, wanted = bytes] { return packet_bytes.bytesPerLine() == wanted; })) << bytes;
  }
}

TEST_F(PaneBytes, EachFlagOfTheBitDiagramIsAField) {
  show_connect();
  click_tab(2);
  click_at(bits, bits.bitRect(9, 0x10));
  EXPECT_EQ(tree.currentIndex(), fields.find(Field::will_qos));
  const QColor highlight = pane.palette().color(QPalette::Highlight);
  EXPECT_EQ(color_at(bits, bits.bitRect(9, 0x08).translated(0, -1)), highlight);
  EXPECT_NE(color_at(bits, bits.bitRect(9, 0x04).translated(0, -1)), highlight);
  QTest::keyClick(&bits, Qt::Key_Right);
  EXPECT_EQ(tree.currentIndex(), fields.find(Field::will_flag));
  QTest::keyClick(&bits, Qt::Key_Down);
  EXPECT_EQ(tree.currentIndex(), fields.find(Field::keep_alive));

  click(tree, fields.find(Field::tcp_flag_push));
  EXPECT_EQ(current_tab(), "Bits");
  EXPECT_EQ(bits.selection(), (ByteRange{47, 1}));
}

TEST_F(PaneBytes, TheBitDiagramAddsUpRemainingLength) {
  show_packet(QByteArray::fromHex("30 c801 0001 61") + QByteArray(197, 'x'));
  const BitDiagram diagram(*fields.details(), *bits.layer());
  EXPECT_EQ(diagram.noteOf(*bits.layer()->spanAt(1)), "Remaining Length\n72 + 1\u00d7128 = 200");
  QStringList labels;
  for (const std::size_t offset : {0U, 2U, 3U}) {
    for (const BitGroup& group : diagram.groupsAt(offset)) labels << group.label;
  }
  EXPECT_EQ(labels.join('|'), "Packet Type|DUP|QoS|Retain|More|Value \u00d7 128");
}

}  // namespace
}  // namespace mqttscope::ui
