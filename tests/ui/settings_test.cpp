// The settings file: nothing in it is ever lost.
#include "ui/models/settings.h"

#include <QStringEncoder>

#include "tests/ui/support.h"

namespace mqttscope::ui {
namespace {

using testing::HasSubstr;

TEST(Settings, TwoWindowsKeepEachOthersChangesAndUnknownKeys) {
  const Scratch scratch;
  const QString path = QString::fromStdString(scratch.write("s.json", R"({"version": 1, "other": 7})"));
  Settings one(path);
  Settings two(path);
  one.remember("recent_files", "a", 2);
  two.remember("recent_files", "b", 2);
  one.setValue("theme", "dark");
  const Settings later(path);
  EXPECT_EQ(later.strings("recent_files"), (QStringList{"b", "a"}));
  EXPECT_EQ(later.value("other"), 7);
  EXPECT_EQ(later.value("theme"), "dark");
}

TEST(Settings, ReadsAFileSavedOnWindows) {
  const Scratch scratch;
  const QByteArray text = QStringEncoder(QStringEncoder::Utf16LE)(QString("\ufeff{\r\n\"theme\": \"dark\"\r\n}"));
  EXPECT_EQ(Settings(QString::fromStdString(scratch.write("s.json", text))).value("theme"), "dark");
}

TEST(Settings, ADamagedFileIsSetAside) {
  const Scratch scratch;
  Settings settings(QString::fromStdString(scratch.write("s.json", "{\n\"theme\" dark}")));
  settings.setValue("theme", "light");
  EXPECT_THAT(settings.problem().toStdString(), HasSubstr("line 2"));
  EXPECT_EQ(content_of(scratch.path("s.json.damaged")), "{\n\"theme\" dark}");
}

TEST(Settings, ANewerFileIsReadAndLeftAlone) {
  const Scratch scratch;
  const QByteArray text = R"({"version": 2, "zoom": 1})";
  Settings settings(QString::fromStdString(scratch.write("s.json", text)));
  settings.setValue("theme", "dark");
  EXPECT_EQ(settings.value("zoom"), 1);
  EXPECT_EQ(settings.value("theme"), "dark");
  EXPECT_THAT(settings.problem().toStdString(), HasSubstr("newer"));
  EXPECT_EQ(content_of(scratch.path("s.json")), text);
}

}  // namespace
}  // namespace mqttscope::ui
