#include "ui/views/docks/topics_view.h"

#include <QBoxLayout>
#include <QHeaderView>
#include <QLabel>
#include <QLineEdit>

#include "dissector/base/text/escape.h"
#include "ui/models/docks/topics_model.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/docks/dock_list.h"

namespace mqttscope::ui {
namespace {

QString summary_of(const TopicTree& tree, bool behind) {
  const auto messages = [](std::uint64_t count) {
    return counted(count, TopicsView::tr("1 message"), TopicsView::tr("%1 messages"));
  };
  const Pair<Side, std::uint64_t>& all = tree.nodes[0].messages;
  const QString topics = counted(tree.topics, TopicsView::tr("1 topic"), TopicsView::tr("%1 topics"));
  QStringList sentences{TopicsView::tr("%1: %2 published to the broker (In), %3 delivered by it (Out).")
                            .arg(behind ? TopicsView::tr("%1 so far").arg(topics) : topics, messages(all[Side::client]),
                                 grouped(all[Side::server]))};
  if (tree.too_many > 0) {
    sentences += TopicsView::tr("The tree is full: %1 counted only in the levels above.").arg(messages(tree.too_many));
  }
  if (tree.too_deep > 0) {
    sentences += TopicsView::tr("Levels past %1 are left out for %2.")
                     .arg(grouped(TopicLimits().depth), messages(tree.too_deep));
  }
  if (tree.unnamed > 0) sentences += TopicsView::tr("No topic is known for %1.").arg(messages(tree.unnamed));
  return sentences.join(u' ');
}

QString path_text(const TopicsModel& model, const QModelIndex& line) {
  const std::uint32_t node = model.nodeAt(line).value_or(0);
  return node == 0 ? QString() : to_qt(printable(model.tree().path(node)));
}

}  // namespace

TopicsView::TopicsView(Workspace& workspace, QWidget* parent)
    : QWidget(parent), workspace_(workspace), model_(new TopicsModel(workspace.document(), this)) {
  setAccessibleName(tr("Topics"));
  LineActions actions;
  actions.click = [this](const QModelIndex& line) { apply_filter(workspace_, filterOf(line)); };
  actions.open = [this](const QModelIndex& line) { goToLastMessage(line); };
  actions.copy = [this](const QModelIndex& line) { copy_text(workspace_, path_text(*model_, line)); };
  actions.fillMenu = [this](const QModelIndex& line, QMenu& menu) { fillMenu(line, menu); };
  actions.emptyText = [this] {
    if (model_->tree().nodes.size() > 1) return tr("No topic matches the search.");
    return empty_text(workspace_.document(), model_->follower(), tr("The capture has no messages with a topic."));
  };
  tree_ = new DockTree(tr("Tree of topics"), *model_, std::move(actions));
  tree_->setExpandsOnDoubleClick(false);
  tree_->header()->setSortIndicator(TopicsModel::topic_column, Qt::AscendingOrder);
  tree_->setSortingEnabled(true);
  sizeColumns();

  QLineEdit* search = make_search_box(tr("Search topics"), *tree_);
  summary_ = new QLabel;
  summary_->setWordWrap(true);
  auto* top = new QVBoxLayout;
  top->addWidget(search);
  top->addWidget(summary_);
  details_ = new DetailsPane(tr("The selected topic"),
                             tr("Click a topic to filter the packets. A double click goes to its last message."));
  stack(*this, top, tree_, details_);

  follow_while_in_sight(*this, model_->follower());
  connect(search, &QLineEdit::textChanged, model_, &TopicsModel::setSearch);
  connect(model_, &TopicsModel::modelReset, this, [this] { expandedFor_.reset(); });
  connect(&model_->follower(), &Follower::delivered, this, &TopicsView::expandIfNew);
  connect(&model_->follower(), &Follower::delivered, this, &TopicsView::showState);
  connect(tree_->selectionModel(), &QItemSelectionModel::selectionChanged, this, &TopicsView::showState);
  showState();
}

void TopicsView::sizeColumns() {
  const char* const samples[TopicsModel::column_count] = {"00000000000000", "000000000", "00", "00", "",
                                                          "000/s",          "000.0 MiB"};
  for (int column = 0; column < TopicsModel::column_count; ++column) {
    fit_column(*tree_->header(), column, samples[column]);
  }
}

QString TopicsView::filterOf(const QModelIndex& line) const {
  const std::uint32_t node = model_->nodeAt(line).value_or(*model_->nodeAt(line.parent()));
  return node == 0 ? QString() : to_qt(topic_filter(model_->tree(), node));
}

void TopicsView::goToLastMessage(const QModelIndex& line) {
  const std::uint32_t node = model_->nodeAt(line).value_or(0);
  if (node != 0) workspace_.goToRow(model_->tree().nodes[node].last_row);
}

void TopicsView::fillMenu(const QModelIndex& line, QMenu& menu) {
  if (!model_->nodeAt(line)) return;
  const QPersistentModelIndex kept = line.siblingAtColumn(0);
  menu.addAction(tr("&Go to the Last Message"), this, [this, kept] { goToLastMessage(kept); });
  const std::uint32_t node = *model_->nodeAt(line);
  menu.addAction(tr("Plo&t over Time"), this,
                 [this, topic = to_qt(model_->tree().path(node)), below = model_->hasChildren(kept)] {
                   Q_EMIT workspace_.plot(below ? topic + QStringLiteral("/#") : topic, {});
                 });
  menu.addSeparator();
  add_filter_entries(menu, workspace_, filterOf(line));
  menu.addSeparator();
  menu.addAction(tr("&Expand Levels Below"), this, [this, kept] { tree_->expandSome(kept); });
  menu.addAction(tr("C&ollapse All"), tree_, &QTreeView::collapseAll);
  add_sort_menu(menu, *tree_->header());
  menu.addAction(tr("&Copy Topic"), this, [this, text = path_text(*model_, line)] { copy_text(workspace_, text); });
}

void TopicsView::expandIfNew() {
  const QString& search = model_->appliedSearch();
  if (model_->rowCount() == 0 || expandedFor_ == search) return;
  // The end of a search leaves the tree as the user had it.
  if (!expandedFor_ || !search.isEmpty()) tree_->expandSome({});
  expandedFor_ = search;
}

void TopicsView::showState() {
  const TopicTree& tree = model_->tree();
  const Pair<Side, std::uint64_t>& all = tree.nodes[0].messages;
  summary_->setText(summary_of(tree, model_->follower().behind()));
  summary_->setVisible(all[Side::client] + all[Side::server] > 0);
  widen_column(*tree_->header(), TopicsModel::in_column, grouped(all[Side::client]));
  widen_column(*tree_->header(), TopicsModel::out_column, grouped(all[Side::server]));
  details_->showText(model_->description(tree_->selectedLine()));
  tree_->viewport()->update();
}

}  // namespace mqttscope::ui
