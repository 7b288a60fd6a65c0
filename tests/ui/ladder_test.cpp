#include <QFile>
#include <QScrollBar>
#include <QToolButton>
#include <QXmlStreamReader>

#include "tests/support/capture_formats.h"
#include "tests/support/files.h"
#include "tests/support/talk.h"
#include "tests/ui/driving.h"
#include "ui/dialogs/export_task.h"
#include "ui/models/workspace.h"
#include "ui/views/ladder/ladder_canvas.h"
#include "ui/views/ladder/ladder_view.h"

namespace mqttscope::ui {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

test::Talk& log_in(test::Talk& talk, const QByteArray& id) {
  return talk.on(id.toStdString())
      .client("10 0f 0004 4d515454 04 02 0000 0003 " + id.toHex().toStdString())
      .server("20 02 00 00");
}

class Ladder : public testing::Test {
 protected:
  Ladder() {
    test::Talk talk;
    log_in(talk, "sub").client("82 06 0001 0001 23 00").server("90 03 0001 00");
    log_in(talk, "pub").client("32 07 0003 3c623e 0007").server("40 02 0007");
    talk.on("sub").server("30 05 0003 3c623e").client("e0 01 00");
    open(talk);
    activate(view);
    canvas.setFocus();
  }

  void open(const test::Talk& talk) {
    const ByteBuffer file = test::pcap_file(talk.frames(), {});
    load(document, scratch.write("a.pcap", QByteArray::fromStdString(std::string(as_text(file)))));
  }
  void open_crowd() {
    test::Talk talk;
    for (int number = 100; number < 400; ++number) log_in(talk, QByteArray::number(number));
    open(talk);
  }
  std::vector<QString> lanes() {
    std::vector<QString> names;
    for (const LadderLane& lane : canvas.picture().lanes) names.push_back(LadderPicture::nameOf(lane));
    return names;
  }
  void click_at(const QRect& place) { QTest::mouseClick(canvas.viewport(), Qt::LeftButton, {}, place.center()); }
  QByteArray saved(const QString& entry) {
    const std::string path = scratch.path(entry.mid(8, 3) + ".out");
    QTest::mouseClick(&named<QToolButton>(view, "Save the ladder"), Qt::LeftButton);
    choose({entry});
    choose_file(path);
    EXPECT_TRUE(eventually([&] { return !view.findChild<ExportTask*>()->busy(); }));
    return content_of(path);
  }

  Scratch scratch;
  Document document;
  Workspace workspace{document};
  LadderView view{workspace};
  LadderCanvas& canvas = named<LadderCanvas>(view, "Sequence ladder");
};

TEST_F(Ladder, PutsTheBrokerBetweenPublisherAndSubscriber) {
  EXPECT_THAT(lanes(), ElementsAre("pub", "10.0.0.1:1883", "sub"));
  const std::vector<LadderStep>& steps = canvas.picture().steps;
  ASSERT_EQ(steps.size(), 10U);
  EXPECT_EQ(steps[6].title + ' ' + steps[6].topic + ' ' + steps[6].flags, "PUBLISH <b> QoS 1 id 7");
  EXPECT_TRUE(steps[7].answer);
  EXPECT_EQ(steps[9].severity, Severity::error);
}

TEST_F(Ladder, AClickOrAKeyJumpsAndAHeaderFilters) {
  const RowSet rows = workspace.shown().rows();
  click_at(canvas.picture().rowRect(6));
  EXPECT_EQ(workspace.currentRow(), rows.at(6));
  QTest::keyClick(&canvas, Qt::Key_Down);
  EXPECT_EQ(workspace.currentRow(), rows.at(7));
  QTest::keyClick(&canvas, Qt::Key_Home);
  QTest::keyClick(&canvas, Qt::Key_Up);
  EXPECT_EQ(workspace.currentRow(), rows.at(0));
  click_at(canvas.picture().headerRect(0));
  EXPECT_EQ(workspace.filterText(), "mqtt.client == \"pub\"");
  ASSERT_TRUE(eventually([&] { return !workspace.shown().busy(); }));
  EXPECT_THAT(lanes(), ElementsAre("pub", "10.0.0.1:1883"));
  open_menu(view, {100, 100});
  choose({"Show Only", "10.0.0.1:1883"});
  EXPECT_EQ(workspace.filterText(), "ip.addr == 10.0.0.1 and tcp.port == 1883");
}

TEST_F(Ladder, FollowsTheCurrentRowThroughACrowdAndKeepsLanesInPlace) {
  open_crowd();
  view.resize(1400, 300);
  workspace.goToRow(workspace.shown().rows().at(400));
  EXPECT_LT(canvas.picture().steps.size(), 12U);
  const std::vector<QString> before = lanes();
  ASSERT_THAT(before, Contains("300"));
  EXPECT_THAT(before, testing::Not(Contains("100")));
  QScrollBar& bar = *canvas.verticalScrollBar();
  bar.setValue(bar.value() + 2);
  const std::vector<QString> after = lanes();
  EXPECT_EQ(std::ranges::find(after, "300") - after.begin(), std::ranges::find(before, "300") - before.begin());
  view.resize(300, 560);
  EXPECT_THAT(lanes().front().toStdString(), HasSubstr(" clients"));
}

TEST_F(Ladder, FollowsAGrowingCapture) {
  const OpenPipe pipe(scratch.path("pipe"));
  document.openFile(scratch.path("pipe"));
  const QByteArray start = capture_of({connect_packet});
  pipe.write(start);
  ASSERT_TRUE(eventually([&] { return canvas.picture().steps.size() == 1; }));
  pipe.write(capture_of({connect_packet, pingreq_packet}).mid(start.size()));
  ASSERT_TRUE(eventually([&] { return canvas.picture().steps.size() == 2; }));
  EXPECT_EQ(canvas.picture().steps[1].title, "PINGREQ");
}

TEST_F(Ladder, ShowsOtherRowsWithNotesUntilToldToGoBack) {
  RowSet rows;
  rows.add(workspace.shown().rows().at(8));
  view.showRows(rows, "One message", {{rows.at(0), "delivered"}});
  EXPECT_THAT(words_in(view), HasSubstr("One message"));
  ASSERT_EQ(canvas.picture().steps.size(), 1U);
  EXPECT_EQ(canvas.picture().steps[0].note, "delivered");
  click_button(view, "Back to the shown packets");
  EXPECT_EQ(canvas.picture().steps.size(), 10U);
}

TEST_F(Ladder, IsSavedInThreeFormats) {
  EXPECT_GE(QImage::fromData(saved("Save as PNG…")).width(), 1280);
  QStringList texts;
  QXmlStreamReader svg(saved("Save as SVG…"));
  while (!svg.atEnd()) {
    if (svg.readNext() == QXmlStreamReader::Characters) texts << svg.text().toString();
  }
  EXPECT_FALSE(svg.hasError());
  EXPECT_THAT(texts, Contains("<b>"));
  EXPECT_EQ(saved("Save as Mermaid…").toStdString(), test::run("mqttscope read -T mermaid " + document.path()).out);
}

TEST_F(Ladder, AFileHasACapOnItsRows) {
  open_crowd();
  QString said;
  QObject::connect(&workspace, &Workspace::announce, [&](const QString& text) { said = text; });
  EXPECT_EQ(saved("Save as Mermaid…").count("->>"), 500);
  EXPECT_THAT(said.toStdString(), HasSubstr("500 of the ladder's 600 rows"));
}

}  // namespace
}  // namespace mqttscope::ui
