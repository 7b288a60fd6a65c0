// Drives the field tree of the packet pane with the mouse and the keyboard.
#include <QSplitter>

#include "tests/ui/pane_fixture.h"

namespace mqttscope::ui {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

using Pane = PaneFixture;

TEST_F(Pane, SaysWhatToDoWhileItIsEmpty) {
  EXPECT_THAT(words_in(pane), HasSubstr("Select a packet"));
  for (const QAction* action : pane.editActions() + pane.viewActions() + pane.analyzeActions()) {
    EXPECT_FALSE(action->isEnabled()) << action->text().toStdString();
  }
  show_connect();
  EXPECT_THAT(words_in(pane), Not(HasSubstr("Select a packet")));
  document.close();
  EXPECT_THAT(words_in(pane), HasSubstr("Select a packet"));
}

TEST_F(Pane, AFieldShowsItsRangeAndLightsItsBytesInBothTabs) {
  show_connect();
  EXPECT_EQ(text_of(fields.find(Field::keep_alive).siblingAtColumn(FieldTreeModel::place)), "10\u201311");
  click(tree, fields.find(Field::password_flag));
  EXPECT_THAT(current_field(), testing::MatchesRegex(R"(\.[01]\.\. \.\.\.\. = Password: .*)"));
  ASSERT_EQ(packet_bytes.selection(), (ByteRange{9, 1}));
  EXPECT_EQ(frame_bytes.selection(), (ByteRange{66 + 9, 1}));
  EXPECT_EQ(color_at(packet_bytes, packet_bytes.hexRect(9)), pane.palette().color(QPalette::Highlight));
  EXPECT_THAT(words_in(pane), HasSubstr("Byte 9: Password (mqtt.conflag.passwd)"));

  click(tree, fields.find(Field::ip_ttl));
  EXPECT_THAT(current_tab(), StartsWith("Frame"));
  EXPECT_EQ(frame_bytes.selection(), (ByteRange{22, 1}));
  EXPECT_TRUE(packet_bytes.selection().empty());
}

TEST_F(Pane, TheNextPacketKeepsTheFieldAndWhatWasOpen) {
  show_connect();
  click(tree, fields.find(Field::header_flags));
  QTest::keyClick(&tree, Qt::Key_Left);
  click(tree, fields.find(Field::tcp));
  QTest::keyClick(&tree, Qt::Key_Return);
  click(tree, fields.find(Field::remaining_length));
  show(PacketType::subscribe);
  EXPECT_FALSE(tree.isExpanded(fields.find(Field::header_flags)));
  EXPECT_TRUE(tree.isExpanded(fields.find(Field::tcp)));
  EXPECT_FALSE(tree.isExpanded(fields.find(Field::ip)));
  EXPECT_EQ(packet_bytes.selection(), (ByteRange{1, 1}));
}

TEST_F(Pane, TheNextRunKeepsWhatWasOpenTheTabAndTheSplitter) {
  show_connect();
  click(tree, fields.find(Field::tcp));
  QTest::keyClick(&tree, Qt::Key_Right);
  click_tab(2);
  QSplitterHandle* handle = pane.findChild<QSplitter*>()->handle(1);
  QTest::mousePress(handle, Qt::LeftButton);
  QTest::mouseMove(handle, handle->rect().center() - QPoint(150, 0));
  QTest::mouseRelease(handle, Qt::LeftButton);
  const int width = tree.width();
  EXPECT_TRUE(Settings().value("packet_tree_share").isUndefined()) << "nothing is written during a drag";
  pane.close();

  Workspace next(document);
  next.setCurrentRow(workspace.currentRow());
  PacketPane again(next);
  again.resize(pane.size());
  activate(again);
  auto& other = named<FieldTreeView>(again, "Fields");
  EXPECT_TRUE(other.isExpanded(again.findChild<FieldTreeModel*>()->find(Field::tcp)));
  EXPECT_TRUE(named<BitView>(again, "Bits").isVisible());
  EXPECT_EQ(other.width(), width);
  EXPECT_LT(width, 500);
}

TEST_F(Pane, TheKeyboardEntersAtThePacketAndReachesTheMenuAndTheBytes) {
  show_connect();
  tabs.setFocus();
  QTest::keyClick(&tabs, Qt::Key_Backtab);
  ASSERT_TRUE(tree.hasFocus());
  EXPECT_EQ(current_field(), "MQTT: CONNECT");
  EXPECT_THAT(current_tab(), StartsWith("Packet"));

  QContextMenuEvent menu_key(QContextMenuEvent::Keyboard, tree.visualRect(tree.currentIndex()).center(), {});
  QApplication::sendEvent(&tree, &menu_key);
  choose({"Apply as Filter", "Not Selected"});
  EXPECT_EQ(workspace.filterText(), "!(mqtt)");

  activate(pane);
  QTest::keyClick(&tree, Qt::Key_Tab);
  QTest::keyClick(QApplication::focusWidget(), Qt::Key_Tab);
  EXPECT_TRUE(packet_bytes.hasFocus());
}

TEST_F(Pane, KeysOpenAndCloseSubtrees) {
  show_connect();
  click(tree, fields.find(Field::ip));
  QTest::keyClick(&tree, Qt::Key_Right, Qt::ShiftModifier);
  EXPECT_TRUE(tree.isExpanded(fields.find(Field::ip_flags)));
  EXPECT_FALSE(tree.isExpanded(fields.find(Field::tcp)));
  QTest::keyClick(&tree, Qt::Key_Right, Qt::ControlModifier);
  EXPECT_TRUE(tree.isExpanded(fields.find(Field::tcp_flags)));
  QTest::keyClick(&tree, Qt::Key_Left, Qt::ControlModifier);
  QTest::keyClick(&tree, Qt::Key_A, Qt::ControlModifier | Qt::AltModifier | Qt::ShiftModifier);
  EXPECT_EQ(std::ranges::count(clipboard(), '\n'), 5);
  EXPECT_THAT(clipboard(), AllOf(StartsWith("Frame 4"), testing::EndsWith("MQTT: CONNECT\n")));
}

TEST_F(Pane, LinksLeadToTheAnswerTheRequestAndTheConnect) {
  load(document, sample("mqtt311.pcap"));
  show(PacketType::subscribe);
  const std::optional<std::size_t> subscribe = workspace.currentRow();
  tree.scrollTo(fields.find(Field::response_frame));
  const QRect link = tree.visualRect(fields.find(Field::response_frame));
  QTest::mouseClick(tree.viewport(), Qt::LeftButton, {}, link.topRight() + QPoint(-2, 4));
  EXPECT_EQ(workspace.currentRow(), subscribe) << "a click beside the words only selects";
  QTest::mouseClick(tree.viewport(), Qt::LeftButton, {}, link.topLeft() + QPoint(20, 4));
  EXPECT_EQ(text_of(fields.find(Field::mqtt)), "MQTT: SUBACK");

  tree.setCurrentIndex(fields.find(Field::request_frame));
  QTest::keyClick(&tree, Qt::Key_Return);
  EXPECT_EQ(workspace.currentRow(), subscribe);
  tree.setCurrentIndex(fields.find(Field::connect_frame));
  QTest::keyClick(&tree, Qt::Key_Return);
  EXPECT_EQ(text_of(fields.find(Field::mqtt)), "MQTT: CONNECT");
}

TEST_F(Pane, AFindingStandsAtItsFieldAndIsReadInFull) {
  show_packet(QByteArray::fromHex("36 05 0001 61 0007"));
  const QModelIndex finding = fields.find(Field::finding);
  const QModelIndex rule = fields.find(Field::finding_rule);
  EXPECT_EQ(finding.parent(), fields.find(Field::qos));
  EXPECT_THAT(text_of(finding), HasSubstr("MQTT-3.3.1-4"));
  EXPECT_THAT(text_of(rule), HasSubstr(info_of(*find_rule(as_text(fields.node(rule)->value))).requirement));
  EXPECT_TRUE(tree.viewport()->rect().contains(tree.visualRect(rule)));
  const int height = tree.visualRect(rule).height();
  pane.resize(500, 400);
  EXPECT_TRUE(eventually([&] { return tree.visualRect(rule).height() > height; }));
}

TEST_F(Pane, TheMenuAppliesAndPreparesFilters) {
  show_packet(QByteArray::fromHex("32 07 0003 612262 0007"));
  field_menu(Field::topic, {"Apply as Filter", "Selected"});
  EXPECT_EQ(workspace.filterText(), R"(mqtt.topic == "a\"b")");
  QString prepared;
  QObject::connect(&workspace, &Workspace::prepareFilter, [&](const QString& text) { prepared = text; });
  field_menu(Field::qos, {"Prepare as Filter", "\u2026and not Selected"});
  EXPECT_EQ(prepared, R"((mqtt.topic == "a\"b") && !(mqtt.qos == 1))");
  EXPECT_EQ(workspace.filterText(), R"(mqtt.topic == "a\"b")");
}

TEST_F(Pane, AFieldBecomesAColumnOrIsCopied) {
  show_packet(QByteArray::fromHex("32 05 0001 61 0007"));
  std::optional<Field> column;
  QObject::connect(&workspace, &Workspace::addColumn, [&](const FieldPath& path) { column = path.field; });
  click(tree, fields.find(Field::packet_id));
  QTest::keyClick(&tree, Qt::Key_I, Qt::ControlModifier | Qt::ShiftModifier);
  EXPECT_EQ(column, Field::packet_id);
  QTest::keyClick(&tree, Qt::Key_C, Qt::ControlModifier);
  EXPECT_EQ(clipboard(), "Packet Identifier: 7");
  for (const auto& [entry, text] :
       {std::pair("Field Name", "mqtt.msgid"), std::pair("Value", "7"), std::pair("As Filter", "mqtt.msgid == 7")}) {
    field_menu(Field::packet_id, {"Copy Field", entry});
    EXPECT_EQ(clipboard(), text);
  }
}

TEST_F(Pane, ALongListIsFoldedAndAByteOpensItsFold) {
  show_packet(QByteArray::fromHex("82 a29c01 0001") + QByteArray::fromHex("0001 61 00").repeated(5000));
  const QModelIndex mqtt = fields.find(Field::mqtt);
  EXPECT_LT(fields.rowCount(mqtt), 100);
  EXPECT_EQ(text_of(fields.index(50, 0, mqtt)), "Entries 51 to 250");
  click(tree, fields.index(50, 0, mqtt));
  EXPECT_EQ(packet_bytes.selection(), (ByteRange{6 + 47 * 4, 800}));
  EXPECT_FALSE(pane.analyzeActions().front()->isEnabled());
  click_at(packet_bytes, packet_bytes.hexRect(6 + 47 * 4 + 2));
  EXPECT_EQ(current_field(), "Topic: a");
  EXPECT_TRUE(tree.isExpanded(fields.index(50, 0, mqtt)));
}

}  // namespace
}  // namespace mqttscope::ui
