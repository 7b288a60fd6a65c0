// Live capture in the real window.
#include <arpa/inet.h>
#include <unistd.h>

#include <QLineEdit>

#include "capture/live/live_capture.h"
#include "tests/ui/window_fixture.h"

namespace mqttscope::ui {
namespace {

using testing::AllOf;
using testing::HasSubstr;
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

class LiveWindow : public Window {
 protected:
  void capture_on_loopback(const QString& filter) {
    press(Qt::Key_K, Qt::ControlModifier);
    QWidget& dialog = open_dialog();
    auto& interfaces = *dialog.findChild<QTreeView*>();
    ASSERT_NO_FATAL_FAILURE(click(interfaces, line_of(interfaces, "lo")));
    QTest::keyClicks(dialog.findChild<QLineEdit*>(), filter);
    QTest::keyClick(dialog.findChild<QLineEdit*>(), Qt::Key_Return);
    activate(window);
  }
};

TEST_F(LiveWindow, CapturesLiveOnLoopback) {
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
  ASSERT_TRUE(settles());
  EXPECT_EQ(rows(), 102) << "what was sent before the stop is kept";
  EXPECT_TRUE(eventually([&] { return list.indexAt(list.viewport()->rect().center()).row() > 80; }))
      << "the list follows";
}

TEST_F(LiveWindow, SaysWhyItCannotCapture) {
  const bool permitted = capture_refusal().empty();
  ASSERT_NO_FATAL_FAILURE(capture_on_loopback("tcp port ("));
  ASSERT_TRUE(settles());
  EXPECT_THAT(words(), AllOf(HasSubstr("The capture on lo failed"),
                             HasSubstr(permitted ? "capture filter \"tcp port (\" is wrong" : "permission")));
}

}  // namespace
}  // namespace mqttscope::ui
