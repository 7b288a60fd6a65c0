#include "tests/ui/support.h"

#include <QtCore/qtestsupport_core.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <QApplication>
#include <QDataStream>
#include <QFile>
#include <iostream>

#include "ui/models/settings.h"

namespace mqttscope::ui {

std::string sample(const std::string& name) { return SAMPLES_FOLDER "/" + name; }

QByteArray content_of(const std::string& path) {
  QFile file(QString::fromStdString(path));
  EXPECT_TRUE(file.open(QIODevice::ReadOnly)) << path;
  return file.readAll();
}

QByteArray capture_of(const QList<QByteArray>& segments, std::uint16_t server_port) {
  QByteArray capture;
  QDataStream out(&capture, QIODevice::WriteOnly);
  const auto raw = [&](const QByteArray& bytes) { out.writeRawData(bytes.data(), static_cast<int>(bytes.size())); };
  raw(QByteArray::fromHex("a1b2c3d4 0002 0004 00000000 00000000 00040000 00000065"));
  quint32 microseconds = 0;
  quint32 sequence = 1000;
  for (const QByteArray& segment : segments) {
    const auto size = static_cast<quint32>(40 + segment.size());
    out << quint32{1'700'000'000} << ++microseconds << size << size;
    out << quint16{0x4500} << static_cast<quint16>(size);
    raw(QByteArray::fromHex("0000 4000 40 06 0000 c0000201 c0000202"));
    out << quint16{50000} << server_port << sequence;
    raw(QByteArray::fromHex("00000001 5018 ffff 0000 0000") + segment);
    sequence += static_cast<quint32>(segment.size());
  }
  return capture;
}

bool eventually(const std::function<bool()>& condition) { return QTest::qWaitFor(condition, 10'000); }

void load(Document& document, const std::string& path) {
  document.openFile(path);
  ASSERT_TRUE(eventually([&] { return !document.busy(); }));
}

std::string Scratch::write(const QString& name, const QByteArray& content) const {
  QFile file(folder_.filePath(name));
  EXPECT_TRUE(file.open(QIODevice::WriteOnly));
  file.write(content);
  return path(name);
}

OpenPipe::OpenPipe(const std::string& path) {
  EXPECT_EQ(::mkfifo(path.c_str(), 0600), 0);
  descriptor_ = ::open(path.c_str(), O_RDWR | O_CLOEXEC);
}

OpenPipe::~OpenPipe() { ::close(descriptor_); }

void OpenPipe::write(const QByteArray& bytes) const {
  EXPECT_EQ(::write(descriptor_, bytes.data(), static_cast<std::size_t>(bytes.size())), bytes.size());
}

class FreshSettings : public testing::EmptyTestEventListener {
  void OnTestStart(const testing::TestInfo& /*test*/) override { QFile::remove(Settings::defaultPath()); }
};

}  // namespace mqttscope::ui

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  // Nothing of the desktop is used or changed: not its screen, its file dialog or its settings.
  const QTemporaryDir settings;
  qputenv("QT_QPA_PLATFORM", "offscreen");
  qputenv("XDG_CONFIG_HOME", settings.path().toLocal8Bit());
  qputenv("XDG_RUNTIME_DIR", settings.path().toLocal8Bit());
  QApplication::setAttribute(Qt::AA_DontUseNativeDialogs);
  qInstallMessageHandler([](QtMsgType /*type*/, const QMessageLogContext& /*context*/, const QString& message) {
    // The offscreen platform says this at every menu and every change of a layout.
    if (!message.contains("This plugin does not support")) std::cerr << message.toStdString() << '\n';
  });
  const QApplication application(argc, argv);
  QLocale::setDefault(QLocale::c());
  testing::UnitTest::GetInstance()->listeners().Append(new mqttscope::ui::FreshSettings);
  return RUN_ALL_TESTS();
}
