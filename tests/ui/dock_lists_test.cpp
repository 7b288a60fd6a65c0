#include <QCheckBox>
#include <QDockWidget>
#include <QHeaderView>
#include <QLineEdit>
#include <QMainWindow>
#include <QPlainTextEdit>
#include <QTableView>
#include <QTreeView>

#include "tests/ui/dock_support.h"
#include "ui/models/docks/connections_model.h"
#include "ui/models/docks/findings_model.h"
#include "ui/views/docks/connections_view.h"
#include "ui/views/docks/findings_view.h"

namespace mqttscope::ui {
namespace {

using test::Talk;
using testing::ElementsAre;
using testing::HasSubstr;

class FindingsDock : public DockTest<FindingsView> {
 protected:
  /// Three PINGREQs with a reserved flag from two clients, and a gap.
  static Talk faults() {
    Talk talk;
    join(talk, "a", "one").client("c1 00");
    join(talk, "b", "<b>\"two").client("c1 00").client("c1 00");
    join(talk, "c", "three").lose(Side::client, 10).client("c0 00").server("d0 00");
    return talk;
  }
  QModelIndex line(const QString& start) {
    return model.match(model.index(0, 0), Qt::DisplayRole, start, 1, Qt::MatchStartsWith).value(0);
  }

  FindingsModel& model = view.model();
  QTreeView& tree = named<QTreeView>(view, "Findings by rule and client");
};

TEST_F(FindingsDock, GroupsFilterAndFindingsJump) {
  open(faults().frames());
  const QPersistentModelIndex rule = line("header-flags");
  EXPECT_EQ(rule.row(), 0);
  EXPECT_EQ(text_of(rule), "header-flags [MQTT-2.2.2-1]");
  EXPECT_THAT(lines_of(model, rule), ElementsAre("<b>\"two", "one"));
  EXPECT_THAT(lines_of(model, rule, FindingsModel::count_column), ElementsAre("2", "1"));
  click(tree, rule);
  EXPECT_EQ(shown(), 3);
  EXPECT_THAT(named<QPlainTextEdit>(view, "The selected finding").toPlainText().toStdString(),
              HasSubstr("The flags of the fixed header"));

  QTest::keyClick(&tree, Qt::Key_Right);
  QTest::keyClick(&tree, Qt::Key_Down);
  EXPECT_EQ(shown(), 3) << "an arrow key does not filter";
  QTest::keyClick(&tree, Qt::Key_Return);
  EXPECT_EQ(shown(), 2);
  EXPECT_EQ(model.rowCount(rule), 2) << "the view does not shrink";
  click(tree, model.index(1, 0, model.index(0, 0, rule)));
  EXPECT_EQ(current().frame_number, 13);
  QTest::keyClick(&tree, Qt::Key_C, Qt::ControlModifier);
  EXPECT_TRUE(QApplication::clipboard()->text().startsWith("Frame 13: "));
}

TEST_F(FindingsDock, NotesCanBeHiddenAndThatIsRemembered) {
  open(faults().frames());
  EXPECT_TRUE(line("About the capture").isValid());
  click(tree, line("header-flags"));
  QTest::keyClick(&named<QCheckBox>(view, "Show notes"), Qt::Key_Space);
  settle();
  EXPECT_FALSE(line("About the capture").isValid());
  EXPECT_EQ(tree.currentIndex(), line("header-flags"));
  const FindingsView next(workspace);
  EXPECT_FALSE(named<QCheckBox>(next, "Show notes").isChecked());
}

TEST_F(FindingsDock, ManyFindingsComeInPagesAndTheRestThroughTheFilter) {
  Talk talk;
  join(talk, "a", "one");
  for (int count = 0; count < 1005; ++count) talk.client("c1 00").server("d0 00");
  open(talk.frames());
  const QPersistentModelIndex client = model.index(0, 0, line("header-flags"));
  EXPECT_EQ(text_of(model.index(200, 0, client)), "805 more…");
  for (int row = 200; row < 1000; row += 200) click(tree, model.index(row, 0, client));
  ASSERT_EQ(model.rowCount(client), 1001);
  EXPECT_EQ(text_of(model.index(1000, 0, client)), "5 more: see the packet list");
  click(tree, model.index(1000, 0, client));
  EXPECT_EQ(shown(), 1005);
  document.close();
  EXPECT_EQ(model.rowCount(), 0);
}

class ConnectionsDock : public DockTest<ConnectionsView> {
 protected:
  static Talk endings() {
    Talk talk;
    join(talk, "a", "pump-10").send(Side::client, publish_of("t")).wait(2 * second).client("e0 00").close(Side::client);
    join(talk, "b", "pump-2").send(Side::server, publish_of("t")).reset(Side::server);
    join(talk, "c", "valve").client("c1 00").close(Side::server);
    join(talk, "d", "Ärger");
    return talk;
  }
  QStringList column(int number) { return lines_of(model, {}, number); }

  ConnectionsModel& model = view.model();
  QTableView& table = named<QTableView>(view, "Table of connections");
};

TEST_F(ConnectionsDock, CountsAndSaysWhoClosed) {
  open(endings().frames());
  EXPECT_THAT(column(ConnectionsModel::ending_column),
              ElementsAre("client DISCONNECT", "broker RST", "broker FIN", "still open"));
  EXPECT_THAT(column(ConnectionsModel::packets_column), ElementsAre("4", "3", "3", "2"));
  EXPECT_THAT(column(ConnectionsModel::in_column), ElementsAre("1", "0", "0", "0"));
  EXPECT_THAT(column(ConnectionsModel::out_column), ElementsAre("0", "1", "0", "0"));
  EXPECT_EQ(column(ConnectionsModel::bytes_column)[0], "33 B");
  EXPECT_EQ(column(ConnectionsModel::duration_column)[0], "2.0 s");
  EXPECT_EQ(column(ConnectionsModel::findings_column)[2], "1");
  EXPECT_EQ(column(ConnectionsModel::address_column)[1], "10.0.0.2:20001");
}

TEST_F(ConnectionsDock, AClickFiltersAndTheMenuJumps) {
  open(endings().frames());
  const QPoint second_line = table.visualRect(model.index(1, 0)).center();
  QTest::mouseClick(table.viewport(), Qt::RightButton, {}, second_line);
  EXPECT_EQ(workspace.filterText(), "");
  click(table, model.index(1, 0));
  EXPECT_EQ(shown(), 3);
  open_menu(*table.viewport(), second_line);
  choose({"Go to the CONNECT"});
  EXPECT_EQ(current().type, PacketType::connect);
  EXPECT_EQ(current().connection, 1);
  open_menu(*table.viewport(), second_line);
  choose({"Go to the End"});
  EXPECT_TRUE(current().kind == RowKind::reset);
}

TEST_F(ConnectionsDock, SortingAndSearchingKeepTheSelection) {
  open(endings().frames());
  click(table, model.index(1, 0));
  QTest::mouseClick(table.horizontalHeader()->viewport(), Qt::LeftButton, {}, {20, 5});
  settle();
  EXPECT_THAT(column(0), ElementsAre("pump-2", "pump-10", "valve", "Ärger"));
  auto& search = named<QLineEdit>(view, "Search connections");
  QTest::keyClicks(&search, "rst");
  settle();
  EXPECT_THAT(column(0), ElementsAre("pump-2"));
  EXPECT_THAT(words_in(view), HasSubstr("1 of 4"));
  QTest::keyClick(&search, Qt::Key_Escape);
  settle();
  EXPECT_EQ(table.verticalHeader()->count(), 4);
  EXPECT_THAT(table.selectionModel()->selectedRows(), ElementsAre(model.index(0, 0)));
}

TEST_F(ConnectionsDock, NothingIsCountedBehindAnotherTab) {
  QMainWindow window;
  auto* hidden = new ConnectionsView(workspace);
  std::array docks{new QDockWidget, new QDockWidget};
  docks[0]->setWidget(hidden);
  for (QDockWidget* dock : docks) window.addDockWidget(Qt::RightDockWidgetArea, dock);
  window.tabifyDockWidget(docks[0], docks[1]);
  activate(window);
  docks[1]->raise();
  ASSERT_TRUE(eventually([&] { return hidden->visibleRegion().isEmpty(); }));
  open(endings().frames());
  EXPECT_EQ(hidden->model().rowCount(), 0);
  docks[0]->raise();
  EXPECT_TRUE(eventually([&] { return hidden->model().rowCount() == 4; }));
}

}  // namespace
}  // namespace mqttscope::ui
