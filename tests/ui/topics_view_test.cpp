#include "ui/views/docks/topics_view.h"

#include <QLineEdit>
#include <QScrollBar>

#include "tests/ui/dock_support.h"
#include "ui/models/docks/topics_model.h"

namespace mqttscope::ui {
namespace {

using test::Talk;
using testing::ElementsAre;
using testing::HasSubstr;

class TopicsDock : public DockTest<TopicsView> {
 protected:
  static Talk publishing(const std::vector<std::string>& topics) {
    Talk talk = Talk::connected(Version::v311);
    for (const std::string& topic : topics) talk.send(Side::client, publish_of(topic));
    return talk;
  }
  QModelIndex at(const QStringList& levels, int column = 0) {
    QModelIndex line;
    for (const QString& level : levels)
      line = model.index(static_cast<int>(lines_of(model, line).indexOf(level)), 0, line);
    return line.siblingAtColumn(column);
  }

  TopicsModel& model = view.model();
  QTreeView& tree = named<QTreeView>(view, "Tree of topics");
};

TEST_F(TopicsDock, SumsLevelsAndKeepsTheLastValue) {
  Talk talk = publishing({"p/10", "p/2"});
  talk.wait(2 * second).send(Side::client, publish_of("p/2", "21.5", 0x31));
  talk.send(Side::server, publish_of("p/10", "on", 0x31)).send(Side::client, publish_of("p/10", "", 0x31));
  open(talk.frames());
  EXPECT_THAT(lines_of(model, at({"p"})), ElementsAre("2", "10"));
  EXPECT_EQ(text_of(at({"p"}, TopicsModel::in_column)), "4");
  EXPECT_EQ(text_of(at({"p"}, TopicsModel::out_column)), "1");
  EXPECT_EQ(text_of(at({"p"}, TopicsModel::bytes_column)), "8 B");
  EXPECT_EQ(text_of(at({"p", "2"}, TopicsModel::rate_column)), "30/min");
  EXPECT_THAT(lines_of(model, at({"p"}), TopicsModel::value_column), ElementsAre("21.5", "(empty)"));
  EXPECT_THAT(lines_of(model, at({"p"}), TopicsModel::retained_column), ElementsAre("yes", ""));

  click(tree, at({"p", "2"}));
  EXPECT_EQ(shown(), 2);
  QTest::keyClick(&tree, Qt::Key_Return);
  EXPECT_EQ(current().frame_number, 8);
  QTest::keyClick(&tree, Qt::Key_C, Qt::ControlModifier);
  EXPECT_EQ(QApplication::clipboard()->text(), "p/2");
}

TEST_F(TopicsDock, EveryLineFiltersToAsManyMessagesAsItCounts) {
  open(publishing({"a", "a/", "a//b", "/", "/a", "ab", "$SYS/x", "+/x", "+", "q/x", "a/#/c", "温度/\"\\", "\xff/\n",
                   std::string("n\0l/x", 5), "%1/%2"})
           .frames());
  int lines = 0;
  for (QModelIndex line = model.index(0, 0); line.isValid(); line = tree.indexBelow(line), ++lines) {
    click(tree, line);
    EXPECT_EQ(std::to_string(shown()), text_of(line.siblingAtColumn(TopicsModel::in_column)))
        << workspace.filterText().toStdString();
  }
  EXPECT_EQ(lines, 23);
}

TEST_F(TopicsDock, ResolvesAliases) {
  open(Talk::connected(Version::v5)
           .client("30 08 0001 61 03 230001 78")
           .client("30 07 0000 03 230001 79")
           .client("30 07 0000 03 230002 7a")
           .frames());
  EXPECT_EQ(text_of(at({"a"}, TopicsModel::value_column)), "y");
  EXPECT_THAT(words_in(view), HasSubstr("No topic is known for 1 message."));
  click(tree, at({"a"}));
  EXPECT_EQ(shown(), 2);
}

TEST_F(TopicsDock, SearchLeavesMatchesAndTheLevelsAbove) {
  open(publishing({"p/1/Temp", "p/1/flow", "p/2/flow", "q"}).frames());
  tree.collapseAll();
  QTest::keyClicks(&named<QLineEdit>(view, "Search topics"), "1/te");
  settle();
  EXPECT_THAT(lines_of(model), ElementsAre("p"));
  EXPECT_THAT(lines_of(model, at({"p", "1"})), ElementsAre("Temp"));
  EXPECT_TRUE(tree.isExpanded(at({"p", "1"})));
}

TEST_F(TopicsDock, SaysWhenATopicIsTooDeep) {
  open(publishing({std::string(30'000, '/')}).frames());
  EXPECT_EQ(model.tree().nodes.size(), 33);
  EXPECT_THAT(words_in(view), HasSubstr("Levels past 32 are left out for 1 message."));
}

TEST_F(TopicsDock, GrowthKeepsSelectionExpansionAndScrollPosition) {
  std::vector<std::string> topics{"m/x", "z/x"};
  for (int number = 0; number < 80; ++number) topics.push_back("n/" + std::to_string(number));
  Talk talk = publishing(topics);
  const QByteArray start = file_of(talk.frames());
  const OpenPipe pipe(scratch.path("pipe"));
  document.openFile(scratch.path("pipe"));
  pipe.write(start);
  ASSERT_TRUE(eventually([&] { return model.tree().topics == 82; }));
  tree.collapse(at({"m"}));
  click(tree, at({"n", "40"}));
  tree.scrollTo(at({"n", "35"}), QAbstractItemView::PositionAtTop);

  pipe.write(file_of(talk.send(Side::client, publish_of("a")).frames()).mid(start.size()));
  ASSERT_TRUE(eventually([&] { return model.tree().topics == 83; }));
  EXPECT_EQ(tree.currentIndex(), at({"n", "40"}));
  EXPECT_EQ(tree.indexAt({0, 0}), at({"n", "35"}));
  EXPECT_FALSE(tree.isExpanded(at({"m"})));
  EXPECT_TRUE(tree.isExpanded(at({"z"})));
}

TEST(TopicCounter, AFullTreeCountsInTheLevelsAbove) {
  TopicCounter counter({.nodes = 2});
  const Frame frame;
  Packet packet;
  packet.body = Publish();
  const ConnectionInfo connection;
  Row row;
  row.connection = &connection;
  row.frame = &frame;
  row.packet = &packet;
  for (const char* topic : {"a/1", "a/2", "b", "a/1"}) {
    row.topic = topic;
    counter.add(row);
  }
  const TopicTree& tree = counter.tree();
  ASSERT_EQ(tree.nodes.size(), 3);
  EXPECT_EQ(tree.too_many, 2);
  EXPECT_EQ(tree.nodes[1].messages[Side::client], 3);
  EXPECT_TRUE(tree.nodes[1].has_unlisted);
}

}  // namespace
}  // namespace mqttscope::ui
