#include "ui/views/window/packets_page.h"

#include <QApplication>
#include <QBoxLayout>
#include <QDockWidget>
#include <QSplitter>
#include <QTabBar>

#include "ui/models/document.h"
#include "ui/models/workspace.h"
#include "ui/views/actions.h"
#include "ui/views/docks/connections_view.h"
#include "ui/views/docks/findings_view.h"
#include "ui/views/docks/plot_view.h"
#include "ui/views/docks/summary_view.h"
#include "ui/views/docks/timeline_view.h"
#include "ui/views/docks/topics_view.h"
#include "ui/views/ladder/ladder_view.h"
#include "ui/views/ladder/message_follower.h"

namespace mqttscope::ui {
namespace {

constexpr int side_width_in_lines = 28;
constexpr int strip_height_in_lines = 6;

QString as_setting(const QByteArray& state) { return QString::fromLatin1(state.toBase64()); }
QByteArray state_in(const QJsonValue& setting) { return QByteArray::fromBase64(setting.toString().toLatin1()); }

}  // namespace

PacketsPage::PacketsPage(Workspace& workspace, const Diagnoses& diagnoses, const QList<QWidget*>& above, QWidget* list,
                         QWidget* packet, QWidget* parent)
    : QMainWindow(parent),
      document_(workspace.document()),
      settings_(workspace.settings()),
      splitter_(new QSplitter(Qt::Vertical)) {
  setWindowFlags(Qt::Widget);
  setDockNestingEnabled(true);
  setTabPosition(Qt::AllDockWidgetAreas, QTabWidget::North);
  setCorner(Qt::TopRightCorner, Qt::RightDockWidgetArea);
  setCorner(Qt::BottomRightCorner, Qt::RightDockWidgetArea);
  splitter_->addWidget(list);
  splitter_->addWidget(packet);
  splitter_->setChildrenCollapsible(false);
  auto* centre = new QWidget;
  auto* column = new QVBoxLayout(centre);
  column->setContentsMargins({});
  column->setSpacing(0);
  for (QWidget* bar : above) column->addWidget(bar);
  column->addWidget(splitter_, 1);
  setCentralWidget(centre);
  setFocusProxy(list);

  addDock(QStringLiteral("summary"), tr("Summary"), new SummaryView(workspace, diagnoses), Qt::RightDockWidgetArea);
  addDock(QStringLiteral("findings"), tr("Findings"), new FindingsView(workspace), Qt::RightDockWidgetArea);
  addDock(QStringLiteral("connections"), tr("Connections"), new ConnectionsView(workspace), Qt::RightDockWidgetArea);
  addDock(QStringLiteral("topics"), tr("Topics"), new TopicsView(workspace), Qt::RightDockWidgetArea);
  auto* ladder = new LadderView(workspace);
  addDock(QStringLiteral("ladder"), tr("Ladder"), ladder, Qt::RightDockWidgetArea);
  auto* follower = new MessageFollower(workspace, *ladder);
  followMessage_ = follower->action();
  connect(follower, &MessageFollower::followed, this, [dock = docks_.back().widget] { bringIntoSight(*dock); });
  addDock(QStringLiteral("timeline"), tr("Timeline"), new TimelineView(workspace), Qt::BottomDockWidgetArea);
  addDock(QStringLiteral("plot"), tr("Plot"), new PlotView(workspace), Qt::BottomDockWidgetArea);
  plot_ = docks_.back().widget;
  plot_->hide();
  connect(&workspace, &Workspace::plot, this, [this] { bringIntoSight(*plot_); });

  connect(&document_, &Document::replaced, this, &PacketsPage::followDocument);
}

void PacketsPage::addViewActions(QMenu& menu) {
  int key = Qt::Key_1;
  for (const Dock& dock : docks_) {
    QAction* action = make_action(this, dock.widget->windowTitle(), {Qt::CTRL | static_cast<Qt::Key>(key++)},
                                  [this, widget = dock.widget] { toggle(*widget); });

    menu.addAction(action);
  }
  menu.addAction(make_action(this, tr("Reset the &Layout"), {}, [this] { arrange(); }));
}

void PacketsPage::saveLayout() {
  if (!arranged_) return;
  settings_.setValue("docks", as_setting(saveState()));
  settings_.setValue("list_splitter", as_setting(splitter_->saveState()));
}

void PacketsPage::showEvent(QShowEvent* event) {
  // Not before: sizes are shares of the page's own.
  restoreLayout();
  QMainWindow::showEvent(event);
}

void PacketsPage::restoreLayout() {
  if (document_.pasted() || std::exchange(arranged_, true)) return;
  arrange();
  restoreState(state_in(settings_.value("docks")));
  splitter_->restoreState(state_in(settings_.value("list_splitter")));
}

/// A floating view would outstay this page, and pasted packets have no connections or times to show in any.
void PacketsPage::followDocument() {
  const bool floating = std::ranges::any_of(docks_, [](const Dock& dock) { return dock.widget->isFloating(); });
  if (document_.pasted() || (floating && document_.state() == Document::State::closed)) {
    saveLayout();
    arranged_ = false;
    for (const Dock& dock : docks_) dock.widget->hide();
  } else if (isVisible()) {
    restoreLayout();
  }
}

void PacketsPage::childEvent(QChildEvent* event) {
  auto* tabs = event->polished() ? qobject_cast<QTabBar*>(event->child()) : nullptr;
  if (tabs != nullptr) tabs->setAccessibleName(tr("Docked views"));
  QMainWindow::childEvent(event);
}

void PacketsPage::addDock(const QString& name, const QString& title, QWidget* view, Qt::DockWidgetArea area) {
  auto* dock = new QDockWidget(title, this);
  dock->setObjectName(name);
  dock->setWidget(view);
  addDockWidget(area, dock);
  // One above the other, even until the page is first shown, they would make the window too tall for a small screen.
  if (!docks_.empty() && docks_.back().area == area) tabifyDockWidget(docks_.back().widget, dock);
  docks_.push_back({dock, area});
}

/// The key first brings a view into sight and gives it the keyboard, and then hides it.
void PacketsPage::toggle(QDockWidget& dock) {
  if (!isVisible() || !arranged_) return;
  if (dock.isAncestorOf(QApplication::focusWidget())) {
    dock.hide();
    return setFocus();
  }
  bringIntoSight(dock);
}

void PacketsPage::bringIntoSight(QDockWidget& dock) {
  dock.show();
  dock.raise();
  dock.activateWindow();
  dock.widget()->setFocus();
}

void PacketsPage::arrange() {
  const int line = fontMetrics().height();
  const Dock* first = nullptr;
  for (const Dock& dock : docks_) {
    dock.widget->setFloating(false);
    addDockWidget(dock.area, dock.widget);
    if (first == nullptr || first->area != dock.area) {
      first = &dock;
    } else {
      tabifyDockWidget(first->widget, dock.widget);
    }
    // The plot takes room, so it waits until it is asked for.
    dock.widget->setVisible(dock.widget != plot_);
    first->widget->raise();
  }
  resizeDocks({first->widget}, {strip_height_in_lines * line}, Qt::Vertical);
  resizeDocks({docks_.front().widget}, {std::max(side_width_in_lines * line, width() / 4)}, Qt::Horizontal);
  splitter_->setSizes({height() / 2, height() / 2});
}

}  // namespace mqttscope::ui
