// Drives the real window with the mouse and the keyboard.
#include <QAbstractButton>
#include <QClipboard>
#include <QDialog>
#include <QDockWidget>
#include <QDropEvent>
#include <QMenuBar>
#include <QMimeData>
#include <QPlainTextEdit>
#include <QProcess>
#include <QProgressBar>

#include "tests/ui/window_fixture.h"
#include "ui/views/packet/hex_view.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

bool drop(QWidget& window, const QUrl& url) {
  QMimeData data;
  data.setUrls({url});
  const QPoint place = window.rect().center();
  QDragEnterEvent enter(place, Qt::CopyAction, &data, Qt::LeftButton, {});
  QApplication::sendEvent(window.windowHandle(), &enter);
  if (!enter.isAccepted()) return false;
  QDropEvent release(place, Qt::CopyAction, &data, Qt::LeftButton, {});
  QApplication::sendEvent(window.windowHandle(), &release);
  return true;
}

TEST_F(Window, OpensAFileFromTheDialogClosesItAndOffersItAgain) {
  press(Qt::Key_O, Qt::ControlModifier);
  choose_file(sample("mqtt311.pcap"));
  ASSERT_TRUE(settles());
  EXPECT_THAT(title(), HasSubstr("mqtt311.pcap"));
  EXPECT_EQ(rows(), 34);
  EXPECT_THAT(words(), HasSubstr("34 packets"));
  EXPECT_TRUE(fields.find(Field::connect_flags).isValid()) << "the first packet is on show";

  press(Qt::Key_W, Qt::ControlModifier);
  EXPECT_EQ(title(), "mqttscope");
  EXPECT_FALSE(list.isVisible());

  auto& recent = named<QAbstractItemView>(window, "Recent files");
  click(recent, line_of(recent, "mqtt311.pcap"));
  ASSERT_TRUE(settles());
  EXPECT_EQ(rows(), 34);
}

TEST_F(Window, TheStartPageOpensASampleByKeyboard) {
  auto& samples = named<QAbstractItemView>(window, "Samples");
  samples.setFocus();
  press(Qt::Key_End);
  press(Qt::Key_Return);
  ASSERT_TRUE(settles());
  EXPECT_THAT(title(), StartsWith("fault-subscriptions.pcap"));
  EXPECT_TRUE(list.hasFocus());
}

TEST_F(Window, DecodesPastedHex) {
  QGuiApplication::clipboard()->setText("0x36, 0x07, 0x00, 0x03, 0x61, 0x2f, 0x62, 0x00, 0x01, 0xc0, 0x00");
  press(Qt::Key_V, Qt::ControlModifier);
  QWidget& dialog = open_dialog();
  EXPECT_THAT(words_in(dialog), HasSubstr("11 bytes: PUBLISH, PINGREQ"));
  click_button(dialog, "Decode");
  ASSERT_TRUE(settles());
  EXPECT_THAT(column("Type"), testing::ElementsAre("PUBLISH", "PINGREQ"));
  EXPECT_THAT(column("Topic"), testing::ElementsAre("a/b", ""));
  EXPECT_THAT(text_of(fields.find(Field::finding)), HasSubstr("QoS 3"));
  EXPECT_FALSE(fields.find(Field::frame).isValid());
  EXPECT_FALSE(named<QWidget>(window, "Summary").isVisible());
  open(sample("mqtt311.pcap"));
  EXPECT_TRUE(named<QWidget>(window, "Summary").isVisible());
}

TEST_F(Window, SaysWhyPastedTextIsNoBytes) {
  click_button(window, "Paste Hex…");
  QWidget& dialog = open_dialog();
  QTest::keyClicks(dialog.findChild<QPlainTextEdit*>(), "30 0g!");
  click_button(dialog, "Decode");
  EXPECT_TRUE(dialog.isVisible());
  EXPECT_THAT(words_in(dialog), Not(HasSubstr("Paste whole packets")));
}

TEST_F(Window, AFieldShowsItsBytesAndAByteItsField) {
  open(sample("mqtt311.pcap"));
  auto& bytes = named<HexView>(window, "Bytes of the packet");
  click(tree, fields.find(Field::password_flag));
  EXPECT_EQ(bytes.selection(), (ByteRange{9, 1}));
  ASSERT_TRUE(bytes.isVisible());
  QTest::mouseClick(bytes.viewport(), Qt::LeftButton, {}, bytes.hexRect(11).center());
  EXPECT_THAT(text_of(tree.currentIndex()), StartsWith("Keep Alive"));
}

TEST_F(Window, ALinkLeadsToTheAnswerAndAltLeftBack) {
  open(sample("mqtt311.pcap"));
  tree.setFocus();
  tree.setCurrentIndex(fields.find(Field::response_frame));
  press(Qt::Key_Return);
  EXPECT_EQ(current("Type"), "CONNACK");
  press(Qt::Key_Left, Qt::AltModifier);
  EXPECT_EQ(current("Type"), "CONNECT");
  press(Qt::Key_Right, Qt::AltModifier);
  EXPECT_EQ(current("Type"), "CONNACK");
}

TEST_F(Window, FiltersFromTheBarAndFindsBytes) {
  open(sample("mqtt311.pcap"));
  press(Qt::Key_Slash, Qt::ControlModifier);
  QTest::keyClicks(QApplication::focusWidget(), "mqtt.qos == 2");
  press(Qt::Key_Return);
  ASSERT_TRUE(settles());
  EXPECT_THAT(column("QoS"), testing::ElementsAre("2", "2"));

  press(Qt::Key_Slash, Qt::ControlModifier | Qt::ShiftModifier);
  activate(window);
  press(Qt::Key_F, Qt::ControlModifier);
  QTest::keyClicks(QApplication::focusWidget(), "offline\r");
  ASSERT_TRUE(eventually([&] { return current("Frame") == "14"; }));
  EXPECT_EQ(named<HexView>(window, "Bytes of the packet").selection(), (ByteRange{52, 7}));
}

TEST_F(Window, OpensAnotherFileDuringALoad) {
  const OpenPipe pipe(scratch.path("pipe"));
  pipe.write(content_of(sample("mqtt311.pcap")));
  document.openFile(scratch.path("pipe"));
  ASSERT_TRUE(eventually([&] { return rows() == 34; }));
  const std::weak_ptr<const Index> older = document.index();
  press(Qt::Key_O, Qt::ControlModifier);
  choose_file(scratch.write("small.pcap", capture_of({connect_packet, pingreq_packet})));
  click_button(open_dialog(), "Discard");
  ASSERT_TRUE(eventually([&] { return title().starts_with("small.pcap"); }));
  ASSERT_TRUE(settles());
  EXPECT_TRUE(eventually([&] { return older.expired(); }));

  EXPECT_THAT(column("Type"), testing::ElementsAre("CONNECT", "PINGREQ"));
  EXPECT_EQ(current("Client"), "dev");
}

TEST_F(Window, MergesSeveralFilesAndReloadsThem) {
  document.openFiles({sample("mqtt31.pcap"), sample("mqtt311.pcap")});
  ASSERT_TRUE(settles());
  const std::shared_ptr<const Index> before = document.index();
  press(Qt::Key_R, Qt::ControlModifier);
  EXPECT_NE(document.index(), before);
  ASSERT_TRUE(settles());
  EXPECT_THAT(title(), StartsWith("mqtt31.pcap and 1 more"));
  EXPECT_EQ(rows(), 68);
}

TEST_F(Window, TheNextWindowHasTheSameThemeColumnsAndTimes) {
  open(sample("mqtt311.pcap"));
  use_menu({"View", "Theme", "Dark"});
  use_menu({"View", "Columns", "Source"});
  press(Qt::Key_8, Qt::ControlModifier | Qt::AltModifier);
  const std::string time = current("Time");
  EXPECT_THAT(time, testing::MatchesRegex("[0-9:]{8}\\.[0-9]{6}"));
  window.close();
  QApplication::setPalette(QPalette(Qt::white));

  MainWindow next(document);
  activate(next);
  EXPECT_TRUE(is_dark(next.palette()));
  const QAbstractItemModel& table = *named<PacketListView>(next, "Packets").model();
  EXPECT_EQ(text_of(table.index(0, 1)), time);
  EXPECT_EQ(table.headerData(9, Qt::Horizontal), "Source");
}

TEST_F(Window, NoTwoCommandsShareAKey) {
  std::map<QKeySequence, QString> owners;
  for (const QAction* action : window.findChildren<QAction*>()) {
    if (action->shortcutContext() != Qt::WindowShortcut) continue;
    for (const QKeySequence& keys : action->shortcuts()) {
      EXPECT_TRUE(owners.emplace(keys, action->text()).second) << qPrintable(action->text() + " and " + owners[keys]);
    }
  }
  for (const QAction* menu : window.menuBar()->actions()) {
    owners.clear();
    for (const QAction* action : menu->menu()->actions()) {
      const QKeySequence key = QKeySequence::mnemonic(action->text());
      EXPECT_TRUE(key.isEmpty() || owners.emplace(key, action->text()).second)
          << qPrintable(action->text() + " and " + owners[key]);
    }
  }
}

TEST_F(Window, FitsASmallScreenAndNamesWhatTakesTheKeyboard) {
  open(sample("unicode-topics.pcap"));
  EXPECT_TRUE(QRect(0, 0, 1024, 600).contains(QRect({}, window.minimumSizeHint())));
  for (const QWidget* widget : window.findChildren<QWidget*>()) {
    if ((widget->focusPolicy() & Qt::TabFocus) == 0 || widget->focusProxy() != nullptr || widget->isHidden()) continue;
    const auto* button = qobject_cast<const QAbstractButton*>(widget);
    EXPECT_FALSE(widget->accessibleName().isEmpty() && (button == nullptr || button->text().isEmpty()))
        << widget->metaObject()->className() << " in " << widget->parent()->metaObject()->className();
  }
}

TEST_F(Window, SortsByTheGapsThatItShows) {
  open(sample("mqtt311.pcap"));
  packets.sorted().sortBy({{ListColumn(ListColumn::Kind::time), Qt::AscendingOrder}});
  for (const TimeFormat format : {TimeFormat::delta, TimeFormat::delta_shown, TimeFormat::relative}) {
    packets.setTimeFormat(format);
    ASSERT_TRUE(settles());
    EXPECT_TRUE(std::ranges::is_sorted(column("Time"), {}, [](const std::string& text) { return std::stod(text); }));
  }
}

TEST_F(Window, KeepsTheSelectionInAnotherTimeFormat) {
  open(sample("mqtt311.pcap"));
  list.selectAll();
  packets.setTimeFormat(TimeFormat::epoch);
  EXPECT_EQ(list.selectedCount(), static_cast<std::size_t>(rows()));
}

TEST_F(Window, LeavesNothingOfAClosedCapture) {
  open(sample("mqtt311.pcap"));
  auto* dock = window.findChild<QDockWidget*>("findings");
  dock->setFloating(true);
  Q_EMIT workspace.complain("It failed");
  document.close();
  EXPECT_FALSE(dock->isVisible());
  EXPECT_THAT(words(), testing::Not(testing::HasSubstr("It failed")));
  open(sample("mqtt311.pcap"));
  EXPECT_TRUE(dock->isVisible() && dock->isFloating());
}

TEST_F(Window, OpensADroppedFileButNoOtherAddress) {
  EXPECT_FALSE(drop(window, QUrl("mailto:nobody")));
  for (const char* name : {"mqtt5.pcapng", "violations.pcap"}) {
    ASSERT_TRUE(drop(window, QUrl::fromLocalFile(QString::fromStdString(sample(name)))));
    ASSERT_TRUE(settles());
    EXPECT_THAT(title(), HasSubstr(name));
    EXPECT_TRUE(list.isVisible());
  }
}

TEST_F(Window, SaysWhyThereIsNothingToShow) {
  for (const auto& [path, reason] : {
           std::pair(scratch.path("missing.pcap"), "No such file"),
           std::pair(scratch.write("empty.pcap", {}), "The file is empty"),
           std::pair(scratch.write("notes.txt", "Dear reader, this is no capture.\n"), "not a capture"),
           std::pair(scratch.write("header.pcap", capture_of({})), "no frames"),
           std::pair(scratch.write("web.pcap", capture_of({"GET / HTTP/1.1\r\n\r\n"}, 80)), "No MQTT in web.pcap"),
       }) {
    load(document, path);
    EXPECT_THAT(words(), HasSubstr(reason));
    EXPECT_FALSE(list.isVisible());
    EXPECT_EQ(QApplication::activeModalWidget(), nullptr);
  }
}

TEST_F(Window, AFileCutShortShowsItsPacketsAndANotice) {
  load(document, scratch.write("a.pcap", capture_of({connect_packet, pingreq_packet}).chopped(1)));
  EXPECT_EQ(rows(), 1);
  EXPECT_THAT(words(), HasSubstr("cut short after frame 1"));
  click_button(window, "Dismiss");
  EXPECT_THAT(words(), Not(HasSubstr("cut short")));
}

TEST_F(Window, AFileNameIsNoMarkup) {
  load(document, scratch.path("<b>[*]%1.pcap"));
  EXPECT_THAT(title(), StartsWith("<b>[*]%1.pcap"));
  EXPECT_THAT(words(), HasSubstr("<b>"));
  for (const QLabel* label : window.findChildren<QLabel*>()) {
    EXPECT_TRUE(label->textFormat() == Qt::PlainText || !label->text().contains("<b>"));
  }
}

TEST_F(Window, StoppingALoadKeepsItsRows) {
  const OpenPipe pipe(scratch.path("pipe"));
  pipe.write(content_of(sample("mqtt311.pcap")));
  document.openFile(scratch.path("pipe"));
  ASSERT_TRUE(eventually([&] { return rows() == 34; }));
  EXPECT_TRUE(named<QProgressBar>(window, "Progress").isVisible());
  click_button(window, "Stop");
  ASSERT_TRUE(settles());
  EXPECT_EQ(rows(), 34);
  EXPECT_THAT(words(), HasSubstr("Reading was stopped"));
  EXPECT_FALSE(named<QProgressBar>(window, "Progress").isVisible());
}

TEST(GuiProgram, RefusesWrongUsageInOneLine) {
  for (const auto& [arguments, reason] : {
           std::pair(QStringList{"--port", "70000"}, "from 1 to 65535"),
           std::pair(QStringList{"--mqtt-version", "6"}, "3.1, 3.1.1 or 5.0"),
           std::pair(QStringList{"-r"}, "-r needs a value"),
           std::pair(QStringList{"--colour"}, "no option --colour"),
           std::pair(QStringList{"-r", "a.pcap", "b.pcap"}, "one file at a time"),
       }) {
    QProcess program;
    program.start(GUI_PROGRAM, arguments);
    ASSERT_TRUE(program.waitForFinished());
    const QByteArray complaint = program.readAllStandardError();
    EXPECT_EQ(program.exitCode(), 2);
    EXPECT_THAT(complaint.toStdString(), HasSubstr(reason));
    EXPECT_EQ(complaint.count('\n'), 1);
  }
}

}  // namespace
}  // namespace mqttscope::ui
