// Drives the real window with the mouse and the keyboard.
#include <QtTest/qtestkeyboard.h>
#include <QtTest/qtestmouse.h>
#include <arpa/inet.h>
#include <unistd.h>

#include <QAbstractButton>
#include <QDropEvent>
#include <QFileDialog>
#include <QLabel>
#include <QLineEdit>
#include <QMimeData>
#include <QProcess>
#include <QProgressBar>
#include <QTabBar>
#include <QTreeView>

#include "capture/live/live_capture.h"
#include "tests/ui/support.h"
#include "ui/models/field_tree_model.h"
#include "ui/models/packet_list_model.h"
#include "ui/views/hex_view.h"
#include "ui/views/main_window.h"
#include "ui/views/packet_list_view.h"

namespace mqttscope::ui {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

/// A listener on a free port of the loopback interface, and one connection to it.
class LoopbackPair {
 public:
  LoopbackPair() {
    address_.sin_family = AF_INET;
    address_.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t size = sizeof address_;
    EXPECT_EQ(::bind(listener_, address(), size), 0);
    EXPECT_EQ(::listen(listener_, 1), 0);
    ::getsockname(listener_, address(), &size);
  }
  LoopbackPair(const LoopbackPair&) = delete;
  LoopbackPair& operator=(const LoopbackPair&) = delete;
  ~LoopbackPair() {
    for (const int descriptor : {client_, server_, listener_}) ::close(descriptor);
  }

  QString filter() const { return QString("tcp port %1").arg(ntohs(address_.sin_port)); }
  void connect() {
    ASSERT_EQ(::connect(client_, address(), sizeof address_), 0);
    server_ = ::accept(listener_, nullptr, nullptr);
  }
  void client(const QByteArray& bytes) const { send(client_, bytes); }
  void server(const QByteArray& bytes) const { send(server_, bytes); }

 private:
  static void send(int socket, const QByteArray& bytes) {
    EXPECT_EQ(::write(socket, bytes.data(), static_cast<std::size_t>(bytes.size())), bytes.size());
  }
  sockaddr* address() { return reinterpret_cast<sockaddr*>(&address_); }

  sockaddr_in address_{};
  int listener_ = ::socket(AF_INET, SOCK_STREAM, 0);
  int client_ = ::socket(AF_INET, SOCK_STREAM, 0);
  int server_ = -1;
};

/// Empty if this process may capture.
std::string capture_refusal() {
  try {
    open_live({.interface = "lo", .filter = "tcp port 0", .promiscuous = false});
    return {};
  } catch (const CaptureError& error) {
    return error.what();
  }
}

class Window : public testing::Test {
 protected:
  void SetUp() override {
    window.show();
    activate(window);
  }

  static void activate(QWidget& widget) {
    widget.activateWindow();
    ASSERT_TRUE(QTest::qWaitForWindowActive(&widget));
  }
  template <typename Widget>
  Widget& named(const QString& name) const {
    for (Widget* widget : window.findChildren<Widget*>()) {
      if (widget->accessibleName() == name) return *widget;
    }
    throw std::logic_error("no widget is named " + name.toStdString());
  }
  /// The text of all labels in sight.
  std::string words() const {
    QString all;
    for (const QLabel* label : window.findChildren<QLabel*>()) {
      if (label->isVisible()) all += label->text() + '\n';
    }
    return all.toStdString();
  }
  int rows() const { return list.model()->rowCount(); }
  std::string title() const { return window.windowHandle()->title().toStdString(); }
  std::string current_field() const { return text_of(tree.currentIndex()); }
  std::string current_tab() const { return tabs.tabText(tabs.currentIndex()).toStdString(); }
  bool finishes() {
    return eventually([this] { return !document.busy(); });
  }

  static void click(QAbstractItemView& view, const QModelIndex& index) {
    ASSERT_TRUE(index.isValid());
    view.scrollTo(index);
    QTest::mouseClick(view.viewport(), Qt::LeftButton, {}, view.visualRect(index).center());
  }
  static void click(HexView& view, const QRect& place) {
    ASSERT_TRUE(view.isVisible());
    QTest::mouseClick(view.viewport(), Qt::LeftButton, {}, place.center());
  }
  void click_frame(int number) {
    const QModelIndex start = list.model()->index(0, PacketListModel::frame);
    click(list, list.model()->match(start, Qt::DisplayRole, QString::number(number), 1, Qt::MatchExactly).value(0));
  }
  void click_frame_tab() { QTest::mouseClick(&tabs, Qt::LeftButton, {}, tabs.tabRect(0).center()); }
  void click_button(const QString& text) {
    for (QAbstractButton* button : window.findChildren<QAbstractButton*>()) {
      if (button->isVisible() && button->text().remove('&') == text) return QTest::mouseClick(button, Qt::LeftButton);
    }
    FAIL() << "no button says " << text.toStdString();
  }
  bool drop(const QUrl& url) {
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
  void capture_on_loopback(const QString& filter) {
    QTest::keyClick(&window, Qt::Key_K, Qt::ControlModifier);
    auto* dialog = window.findChild<QDialog*>();
    ASSERT_NE(dialog, nullptr);
    activate(*dialog);
    auto* interfaces = dialog->findChild<QTreeView*>();
    const QAbstractItemModel& names = *interfaces->model();
    ASSERT_NO_FATAL_FAILURE(
        click(*interfaces, names.match(names.index(0, 0), Qt::DisplayRole, "lo", 1, Qt::MatchExactly).value(0)));
    QTest::keyClicks(dialog->findChild<QLineEdit*>(), filter);
    QTest::keyClick(dialog->findChild<QLineEdit*>(), Qt::Key_Return);
    activate(window);
  }

  Scratch scratch;
  Document document;
  MainWindow window{document};
  PacketListView& list = named<PacketListView>("Packets");
  QTreeView& tree = named<QTreeView>("Fields");
  HexView& frame_bytes = named<HexView>("Bytes of the frame");
  HexView& packet_bytes = named<HexView>("Bytes of the packet");
  QTabBar& tabs = *window.findChild<QTabBar*>();
  FieldTreeModel& fields = *window.findChild<FieldTreeModel*>();
};

TEST_F(Window, OpensAFileFromTheDialogAndClosesIt) {
  QTest::keyClick(&window, Qt::Key_O, Qt::ControlModifier);
  auto* dialog = window.findChild<QFileDialog*>();
  ASSERT_NE(dialog, nullptr);
  auto* name = dialog->findChild<QLineEdit*>("fileNameEdit");
  name->setText(QString::fromStdString(sample("mqtt311.pcap")));
  QTest::keyClick(name, Qt::Key_Return);
  ASSERT_TRUE(finishes());
  EXPECT_THAT(title(), HasSubstr("mqtt311.pcap"));
  EXPECT_EQ(rows(), 34);
  EXPECT_THAT(words(), HasSubstr("34 packets"));
  EXPECT_TRUE(fields.find(Field::connect_flags).isValid()) << "the first packet is on show";

  activate(window);
  QTest::keyClick(&window, Qt::Key_W, Qt::ControlModifier);
  EXPECT_EQ(title(), "mqttscope");
  EXPECT_FALSE(list.isVisible());
}

TEST_F(Window, OpensADroppedFileButNoOtherAddress) {
  EXPECT_FALSE(drop(QUrl("mailto:nobody")));
  for (const char* name : {"mqtt5.pcapng", "violations.pcap"}) {
    ASSERT_TRUE(drop(QUrl::fromLocalFile(QString::fromStdString(sample(name)))));
    ASSERT_TRUE(finishes());
    EXPECT_THAT(title(), HasSubstr(name));
    EXPECT_TRUE(list.isVisible());
  }
}

TEST_F(Window, AFieldLightsItsBytesInBothTabs) {
  load(document, sample("mqtt311.pcap"));
  click(tree, fields.find(Field::password_flag));
  EXPECT_THAT(current_field(), testing::MatchesRegex(R"(\.[01]\.\. \.\.\.\. = Password: .*)"));
  ASSERT_EQ(packet_bytes.lit(), (ByteRange{9, 1}));
  EXPECT_EQ(frame_bytes.lit(), (ByteRange{66 + 9, 1}));
  const QImage picture = packet_bytes.viewport()->grab().toImage();
  EXPECT_EQ(picture.pixelColor(packet_bytes.hexRect(9).topLeft()), window.palette().color(QPalette::Highlight));
  EXPECT_EQ(picture.pixelColor(packet_bytes.hexRect(8).topLeft()), window.palette().color(QPalette::Base));

  click(tree, fields.find(Field::ip_ttl));
  EXPECT_THAT(current_tab(), StartsWith("Frame"));
  EXPECT_EQ(frame_bytes.lit(), (ByteRange{22, 1}));
  EXPECT_TRUE(packet_bytes.lit().empty());
}

TEST_F(Window, AByteSelectsItsField) {
  load(document, sample("mqtt311.pcap"));
  click(packet_bytes, packet_bytes.hexRect(9));
  EXPECT_THAT(current_field(), StartsWith("Connect Flags"));
  QTest::keyClick(&packet_bytes, Qt::Key_Right);
  EXPECT_THAT(current_field(), StartsWith("Keep Alive"));
  EXPECT_EQ(packet_bytes.lit(), (ByteRange{10, 2}));

  click_frame_tab();
  click(frame_bytes, frame_bytes.textRect(66 + 5));
  EXPECT_EQ(current_field(), "Protocol Name: MQTT");
  EXPECT_THAT(current_tab(), StartsWith("Frame"));
  click(frame_bytes, frame_bytes.hexRect(22));
  EXPECT_EQ(tree.currentIndex(), fields.find(Field::ip_ttl));
  EXPECT_TRUE(tree.isExpanded(fields.find(Field::ip)));
}

TEST_F(Window, KeysStepThroughPacketsAndKeepTheField) {
  load(document, sample("mqtt311.pcap"));
  QTest::keyClick(QApplication::focusWidget(), Qt::Key_Down);
  EXPECT_EQ(text_of(fields.find(Field::mqtt)), "MQTT: CONNACK");
  click(packet_bytes, packet_bytes.hexRect(1));
  QTest::keyClick(&packet_bytes, Qt::Key_Down, Qt::ControlModifier);
  EXPECT_EQ(text_of(fields.find(Field::mqtt)), "MQTT: SUBSCRIBE");
  EXPECT_EQ(packet_bytes.lit(), (ByteRange{1, 1}));
  QTest::keyClick(&list, Qt::Key_End);
  EXPECT_EQ(text_of(fields.find(Field::mqtt)), "MQTT: DISCONNECT");
}

TEST_F(Window, AReassembledPacketShowsItsBytesAndItsFrames) {
  const QByteArray publish = QByteArray::fromHex("30 83f104 0001 61") + QByteArray(80'000, 'x');
  const QList<QByteArray> segments{connect_packet, publish.first(3), publish.sliced(3, 50'000), publish.sliced(50'003)};
  load(document, scratch.write("a.pcap", capture_of(segments)));
  click_frame_tab();
  click_frame(4);
  EXPECT_EQ(current_tab(), "Reassembled packet (80007 bytes)");
  EXPECT_THAT(words(), HasSubstr("Reassembled from frames 2, 3, 4"));
  EXPECT_EQ(as_text(packet_bytes.bytes()), publish.toStdString());

  QTest::keyClick(&packet_bytes, Qt::Key_End);
  EXPECT_EQ(packet_bytes.lit(), (ByteRange{7, 80'000}));
  EXPECT_TRUE(frame_bytes.lit().empty());
  EXPECT_TRUE(packet_bytes.viewport()->rect().contains(packet_bytes.hexRect(80'006)));
}

TEST_F(Window, AMalformedPacketMarksWhereItFailed) {
  load(document, scratch.write("a.pcap", capture_of({connect_packet, QByteArray::fromHex("30 04 0009 6162")})));
  click_frame(2);
  EXPECT_THAT(text_of(fields.find(Field::malformed)), HasSubstr("calls for 9 bytes"));
  EXPECT_THAT(packet_bytes.faults(), testing::Contains(testing::Field(&ByteFault::range, ByteRange{2, 2})));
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
  click_button("Dismiss");
  EXPECT_THAT(words(), Not(HasSubstr("cut short")));
}

TEST_F(Window, AFileNameIsNoMarkup) {
  load(document, scratch.path("<b>[*]%1.pcap"));
  EXPECT_THAT(title(), StartsWith("<b>[*]%1.pcap"));
  for (const QLabel* label : window.findChildren<QLabel*>()) EXPECT_EQ(label->textFormat(), Qt::PlainText);
}

TEST_F(Window, StoppingALoadKeepsItsRows) {
  const OpenPipe pipe(scratch.path("pipe"));
  pipe.write(content_of(sample("mqtt311.pcap")));
  document.openFile(scratch.path("pipe"));
  ASSERT_TRUE(eventually([&] { return rows() == 34; }));
  EXPECT_TRUE(named<QProgressBar>("Progress").isVisible());
  click_button("Stop");
  ASSERT_TRUE(finishes());
  EXPECT_EQ(rows(), 34);
  EXPECT_THAT(words(), HasSubstr("Reading was stopped"));
  EXPECT_FALSE(named<QProgressBar>("Progress").isVisible());
}

TEST_F(Window, CapturesLiveOnLoopback) {
  if (const std::string refusal = capture_refusal(); !refusal.empty()) GTEST_SKIP() << refusal;
  LoopbackPair pair;
  ASSERT_NO_FATAL_FAILURE(capture_on_loopback(pair.filter()));
  ASSERT_TRUE(eventually([&] { return document.state() == Document::State::reading; })) << words();
  EXPECT_THAT(words(), HasSubstr("Waiting for MQTT on lo"));

  pair.connect();
  pair.client(connect_packet);
  pair.server(connack_packet);
  ASSERT_TRUE(eventually([&] { return rows() == 2; }));
  EXPECT_THAT(title(), StartsWith("Capturing on lo"));

  pair.client(pingreq_packet.repeated(100));
  QTest::keyClick(&window, Qt::Key_E, Qt::ControlModifier);
  ASSERT_TRUE(finishes());
  EXPECT_EQ(rows(), 102) << "what was sent before the stop is kept";
  EXPECT_TRUE(eventually([&] { return list.rowAt(list.viewport()->height() / 2) > 80; })) << "the list follows";
}

TEST_F(Window, SaysWhyItCannotCapture) {
  const bool permitted = capture_refusal().empty();
  ASSERT_NO_FATAL_FAILURE(capture_on_loopback("tcp port ("));
  ASSERT_TRUE(finishes());
  EXPECT_THAT(words(), AllOf(HasSubstr("The capture on lo failed"),
                             HasSubstr(permitted ? "capture filter \"tcp port (\" is wrong" : "permission")));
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
