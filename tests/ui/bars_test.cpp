#include <QAbstractItemModelTester>
#include <QBoxLayout>
#include <QCheckBox>
#include <QComboBox>
#include <QInputDialog>
#include <QToolButton>

#include "dissector/query/index/index.h"
#include "tests/ui/driving.h"
#include "ui/models/workspace.h"
#include "ui/views/filter/filter_bar.h"
#include "ui/views/filter/filter_edit.h"
#include "ui/views/filter/find_bar.h"

namespace mqttscope::ui {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

QByteArray message_on(const QByteArray& topic, const QByteArray& payload) {
  const auto byte = [](qsizetype value) { return QByteArray(1, static_cast<char>(value)); };
  return byte(0x30) + byte(2 + topic.size() + payload.size()) + byte(0) + byte(topic.size()) + topic + payload;
}

class Bars : public testing::Test {
 protected:
  Bars() {
    auto* column = new QVBoxLayout(&window);
    column->addWidget(filter);
    column->addWidget(find);
    window.addActions(find->actions());
    window.resize(1000, 100);
    open({connect_packet, message_on("plant/1", "Alarm"), message_on("温度", "ok"), message_on("a\"b\n", "alarm"),
          pingreq_packet});
    activate(window);
    filter->takeFocus();
    QObject::connect(find, &FindBar::found, [this](std::size_t offset, std::size_t length) { hit = {offset, length}; });
  }

  void open(const QList<QByteArray>& packets) { load(document, scratch.write("a.pcap", capture_of(packets))); }
  /// As a keyboard does it: an open list gets the keys first.
  static QWidget* keyboard() {
    QWidget* popup = QApplication::activePopupWidget();
    return popup != nullptr ? popup : QApplication::focusWidget();
  }
  static void press(Qt::Key key, Qt::KeyboardModifiers modifiers = {}) { QTest::keyClick(keyboard(), key, modifiers); }
  static void type(const QString& text) {
    for (const QChar letter : text) QTest::keyClick(keyboard(), letter.toLatin1());
  }
  static std::vector<std::string> offers(int column = 0) {
    std::vector<std::string> lines;
    const auto* list = qobject_cast<QAbstractItemView*>(QApplication::activePopupWidget());
    for (int row = 0; list != nullptr && row < list->model()->rowCount(); ++row) {
      lines.push_back(text_of(list->model()->index(row, column)));
    }
    return lines;
  }
  void click_named(const QString& name) { QTest::mouseClick(&named<QToolButton>(window, name), Qt::LeftButton); }
  void answer(const QString& name) {
    auto* dialog = qobject_cast<QInputDialog*>(QApplication::activeModalWidget());
    ASSERT_NE(dialog, nullptr);
    activate(*dialog);
    auto* line = dialog->findChild<QLineEdit*>();
    QTest::keyClicks(line, name);
    QTest::keyClick(line, Qt::Key_Return);
    // The focus that comes back from a dialog would close the next menu.
    ASSERT_TRUE(eventually([&] { return window.findChild<QInputDialog*>() == nullptr; }));
    QApplication::processEvents();
    activate(window);
  }
  std::size_t shown() {
    EXPECT_TRUE(eventually([&] { return !workspace.shown().busy(); }));
    return workspace.shown().rows().size();
  }
  std::uint64_t frame_after(Qt::Key key, Qt::KeyboardModifiers modifiers = {}) {
    press(key, modifiers);
    EXPECT_TRUE(eventually([&] { return !find->busy(); }));
    return workspace.currentRow() ? document.index()->entry(*workspace.currentRow()).frame_number : 0;
  }
  void start_find(int kind, const QString& pattern) {
    press(Qt::Key_F, Qt::ControlModifier);
    named<QComboBox>(window, "Find by").setCurrentIndex(kind);
    named<QLineEdit>(window, "Find").insert(pattern);
  }

  Scratch scratch;
  Document document;
  Workspace workspace{document};
  QWidget window;
  FilterBar* filter = new FilterBar(workspace);
  FindBar* find = new FindBar(workspace);
  QLineEdit& edit = named<QLineEdit>(*filter, "Display filter");
  std::vector<std::size_t> hit;
};

TEST_F(Bars, CompletesFieldOperatorAndSeenValue) {
  type("mqtt.top");
  ASSERT_THAT(offers(), Contains("mqtt.topic"));
  EXPECT_THAT(offers(1), Contains("Topic"));
  type("ic ");
  EXPECT_THAT(offers(), Contains("under"));
  press(Qt::Key_Tab);
  EXPECT_EQ(edit.text(), "mqtt.topic == ");
  ASSERT_TRUE(eventually([] { return offers().size() == 3; }));
  EXPECT_THAT(offers(), ElementsAre(filter_string("a\"b\n"), "\"plant/1\"", "\"温度\""));
  press(Qt::Key_Down);
  press(Qt::Key_Return);
  EXPECT_EQ(workspace.filterText().toStdString(), "mqtt.topic == " + filter_string("a\"b\n"));
  EXPECT_EQ(shown(), 1U);
}

TEST_F(Bars, CompletesNamedValuesInASetAndAfterWideCharacters) {
  edit.setText("mqtt.topic == \"温度\" or ");
  type("mqtt.msgtype in {CONNECT, pingreq");
  EXPECT_THAT(offers(), ElementsAre("PINGREQ"));
  press(Qt::Key_Tab);
  type("}");
  press(Qt::Key_Return);
  EXPECT_EQ(workspace.filterText(), "mqtt.topic == \"温度\" or mqtt.msgtype in {CONNECT, PINGREQ}");
  EXPECT_EQ(shown(), 3U);
}

TEST_F(Bars, FindsAValueBeyondTheCap) {
  QList<QByteArray> packets{connect_packet};
  for (std::size_t number = 0; number < SeenValues::most_values; ++number) {
    packets << message_on("t/" + QByteArray::number(qulonglong{number}), "");
  }
  open(packets << message_on("zebra", ""));
  type("mqtt.topic == \"zeb");
  ASSERT_TRUE(eventually([] { return !offers().empty(); }));
  EXPECT_THAT(offers(), ElementsAre("\"zebra\""));
}

TEST_F(Bars, EnterAppliesWhileTheListIsOpen) {
  type("mqtt.topic");
  ASSERT_FALSE(offers().empty());
  press(Qt::Key_Return);
  EXPECT_EQ(workspace.filterText(), "mqtt.topic");
  EXPECT_THAT(offers(), IsEmpty());
  EXPECT_THAT(words_in(window), HasSubstr("Applied"));
  click_named("Clear the filter");
  EXPECT_EQ(shown(), 5U);
}

TEST_F(Bars, AMistakeIsExplainedWithoutMovingAnything) {
  const QRect before = edit.geometry();
  type("mqtt and mqtt.topik == 1");
  press(Qt::Key_Return);
  QApplication::processEvents();
  EXPECT_THAT(words_in(window), HasSubstr("Did you mean mqtt.topic? Column 10: \"mqtt.topik\" is not a field"));
  EXPECT_EQ(workspace.filterText(), "");
  EXPECT_EQ(edit.geometry(), before);
}

TEST_F(Bars, FollowsTheWorkspaceAndRecallsItsFilters) {
  workspace.setFilter("mqtt.qos == 0");
  EXPECT_EQ(edit.text(), "mqtt.qos == 0");
  workspace.setFilter("tcp");
  Q_EMIT workspace.prepareFilter("ip");
  EXPECT_EQ(edit.text(), "ip");
  EXPECT_EQ(workspace.filterText(), "tcp");
  click_named("Clear the filter");
  edit.setFocus();
  press(Qt::Key_Down);
  EXPECT_THAT(offers(), ElementsAre("tcp", "mqtt.qos == 0"));
  auto& list = *qobject_cast<QAbstractItemView*>(keyboard());
  click(list, list.model()->index(1, 0));
  EXPECT_TRUE(eventually([&] { return workspace.filterText() == "mqtt.qos == 0"; }));
}

TEST_F(Bars, SavesRenamesAndDeletesAFilter) {
  edit.setText("mqtt.qos == 0");
  click_named("Saved filters");
  choose({"Save This Filter…"});
  answer("Cheap");
  ASSERT_EQ(Settings().value("saved_filters")[0]["filter"].toString(), "mqtt.qos == 0");
  click_named("Saved filters");
  choose({"Rename", "Cheap"});
  answer("Quick");
  click_named("Saved filters");
  choose({"All but pings"});
  EXPECT_EQ(shown(), 4U);
  click_named("Saved filters");
  choose({"Quick"});
  EXPECT_EQ(workspace.filterText(), "mqtt.qos == 0");
  EXPECT_EQ(Settings().value("saved_filters")[0]["name"].toString(), "Quick");
  click_named("Saved filters");
  choose({"Delete", "Quick"});
  EXPECT_TRUE(Settings().value("saved_filters")[0].isUndefined());
}

TEST_F(Bars, EveryBuiltInFilterIsValid) {
  click_named("Saved filters");
  const QList<QAction*> actions = keyboard()->actions();
  keyboard()->close();
  for (QAction* action : actions.last(7)) {
    workspace.setFilter({});
    action->trigger();
    EXPECT_NE(workspace.filterText(), "") << action->text().toStdString();
  }
}

TEST(CompletionModel, KeepsTheContractOfAModel) {
  CompletionModel model;
  const QAbstractItemModelTester tester(&model, QAbstractItemModelTester::FailureReportingMode::Fatal);
  model.setLines({{"a", "b"}, {"c", "d"}});
  EXPECT_EQ(text_of(model.index(1, 1)), "d");
  model.setLines({});
}

TEST_F(Bars, FindsTextBothWaysAndWraps) {
  EXPECT_FALSE(find->isVisible());
  start_find(0, "alarm");
  EXPECT_EQ(frame_after(Qt::Key_Return), 2U);
  EXPECT_THAT(hit, ElementsAre(11, 5));
  EXPECT_EQ(frame_after(Qt::Key_F3), 4U);
  EXPECT_EQ(frame_after(Qt::Key_N, Qt::ControlModifier), 2U);
  EXPECT_THAT(words_in(window), HasSubstr("Wrapped to the start"));
  EXPECT_EQ(frame_after(Qt::Key_B, Qt::ControlModifier), 4U);
  EXPECT_THAT(words_in(window), HasSubstr("Wrapped to the end"));
  named<QCheckBox>(window, "Match case").click();
  EXPECT_EQ(frame_after(Qt::Key_F3, Qt::ShiftModifier), 4U);
  press(Qt::Key_Escape);
  EXPECT_FALSE(find->isVisible());
}

TEST_F(Bars, FindsChineseHexExpressionsAndClientNames) {
  start_find(0, "度");
  EXPECT_EQ(frame_after(Qt::Key_Return), 3U);
  EXPECT_THAT(hit, ElementsAre(7, 3));
  start_find(1, "0xC0 00");
  EXPECT_EQ(frame_after(Qt::Key_Return), 5U);
  start_find(2, "plant/\\d");
  EXPECT_EQ(frame_after(Qt::Key_Return), 2U);
  EXPECT_THAT(hit, ElementsAre(4, 7));
  hit.clear();
  start_find(0, "dev");
  EXPECT_EQ(frame_after(Qt::Key_Return), 3U);
  EXPECT_THAT(hit, IsEmpty());
}

TEST_F(Bars, FindSaysWhatIsWrongAndSkipsHiddenRows) {
  start_find(1, "c0 0");
  EXPECT_THAT(words_in(window), HasSubstr("two digits for each byte"));
  start_find(2, "(a");
  EXPECT_THAT(words_in(window), HasSubstr("missing )"));
  workspace.setFilter("not mqtt.topic");
  ASSERT_EQ(shown(), 2U);
  start_find(0, "alarm");
  EXPECT_EQ(frame_after(Qt::Key_Return), 0U);
  EXPECT_THAT(words_in(window), HasSubstr("Not found in the 2 rows shown"));
}

}  // namespace
}  // namespace mqttscope::ui
