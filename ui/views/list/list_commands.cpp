#include "ui/views/list/list_commands.h"

#include <QActionGroup>
#include <QClipboard>
#include <QGuiApplication>
#include <QInputDialog>

#include "dissector/query/index/row_reader.h"
#include "ui/models/document.h"
#include "ui/models/list/navigator.h"
#include "ui/models/list/packet_list_model.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/actions.h"
#include "ui/views/list/column_header.h"
#include "ui/views/list/packet_list_view.h"

namespace mqttscope::ui {
namespace {

using Way = Navigator::Way;

constexpr int widest_menu_text = 360;

}  // namespace

ListCommands::ListCommands(Workspace& workspace, PacketListModel& packets, Navigator& navigator, PacketListView& list)
    : QObject(&list),
      back(make_action(
          this, tr("&Back"), {Qt::ALT | Qt::Key_Left}, [this] { navigator_.goInHistory(Way::backward); },
          "M20 12H5M11 6l-6 6 6 6")),
      forward(make_action(
          this, tr("F&orward"), {Qt::ALT | Qt::Key_Right}, [this] { navigator_.goInHistory(Way::forward); },
          "M4 12h15M13 6l6 6-6 6")),
      events(make_action(
          this, tr("Connection E&vents"), {Qt::CTRL | Qt::SHIFT | Qt::Key_E},
          [this](bool on) {
            workspace_.shown().setEventsShown(on);
            workspace_.settings().setValue("events", on);
          },
          "M9 3v5M15 3v5M6 8h12v3a6 6 0 0 1-12 0zM12 17v4")),
      workspace_(workspace),
      packets_(packets),
      navigator_(navigator),
      list_(list),
      copy_(forRow(make_action(this, tr("Copy the Selected &Lines"), {}, [this] { list_.copySelection(); }))),
      reference_(forRow(make_action(this, tr("Set or Unset a &Time Reference"), {Qt::CTRL | Qt::Key_T},
                                    [this] { packets_.toggleTimeReference(*workspace_.currentRow()); }))),
      related_(make_action(this, tr("Next &Related Packet"), {Qt::CTRL | Qt::Key_J},
                           [this] { navigator_.goToRelated(Way::forward); })),
      follow_(forRow(make_action(this, tr("Only This &Connection"), {Qt::CTRL | Qt::ALT | Qt::SHIFT | Qt::Key_T},
                                 [this] { filterConnection(); }))) {
  events->setCheckable(true);
  workspace.shown().setEventsShown(workspace.settings().value("events").toBool());
  list.setContextMenuPolicy(Qt::CustomContextMenu);
  connect(&list, &QWidget::customContextMenuRequested, this, &ListCommands::openMenu);
  connect(&navigator, &Navigator::changed, this, &ListCommands::showState);
  connect(&workspace, &Workspace::currentRowChanged, this, &ListCommands::showState);
  connect(&workspace.shown(), &ShownRows::replaced, this, &ListCommands::showState);
  showState();
}

void ListCommands::addEditActions(QMenu& menu) {
  menu.addActions({copy_, forRow(make_action(this, tr("Select &All Packets"), {}, [this] { list_.selectAll(); }))});
  menu.addSeparator();
  menu.addActions(
      {reference_, forRow(make_action(this, tr("&Unset All Time References"), {Qt::CTRL | Qt::ALT | Qt::Key_T},
                                      [this] { packets_.clearTimeReferences(); }))});
}

void ListCommands::addViewActions(QMenu& menu) {
  const bool colored = workspace_.settings().value("colored").toBool(true);
  list_.setColored(colored);
  menu.addActions({events, checked(make_action(this, tr("Colour by T&ype"), {},
                                               [this](bool on) {
                                                 list_.setColored(on);
                                                 workspace_.settings().setValue("colored", on);
                                               }),
                                   colored)});
  addTimeFormats(*menu.addMenu(tr("Time &Format")));
  QMenu* columns = menu.addMenu(tr("&Columns"));
  connect(columns, &QMenu::aboutToShow, this, [this, columns] {
    qDeleteAll(columns->findChildren<QMenu*>(Qt::FindDirectChildrenOnly));
    columns->clear();
    list_.columns().fillMenu(*columns);
  });
  menu.addAction(make_action(this, tr("&Resize Columns"), {Qt::CTRL | Qt::SHIFT | Qt::Key_R},
                             [this] { list_.columns().fitColumns(); }));
}

void ListCommands::addGoActions(QMenu& menu) {
  const auto add = [&](const QString& text, const QList<QKeySequence>& keys, auto handler) {
    menu.addAction(forRow(make_action(this, text, keys, handler)));
  };
  add(tr("&Go to Frame\u2026"), {Qt::CTRL | Qt::Key_G}, [this] { askForFrame(); });
  menu.addActions({related_, back, forward});
  menu.addSeparator();
  add(tr("&Next Packet"), {Qt::CTRL | Qt::Key_Down, Qt::Key_F8}, [this] { list_.step(1); });
  add(tr("&Previous Packet"), {Qt::CTRL | Qt::Key_Up, Qt::Key_F7}, [this] { list_.step(-1); });
  add(tr("&First Packet"), {Qt::CTRL | Qt::Key_Home}, [this] { list_.goToLine(0); });
  add(tr("&Last Packet"), {Qt::CTRL | Qt::Key_End}, [this] { list_.goToLine(packets_.rowCount() - 1); });
  menu.addSeparator();
  add(tr("Next in the &Connection"), {Qt::CTRL | Qt::Key_Period}, [this] { navigator_.goInConnection(Way::forward); });
  add(tr("Pre&vious in the Connection"), {Qt::CTRL | Qt::Key_Comma},
      [this] { navigator_.goInConnection(Way::backward); });
  add(tr("Next F&inding"), {Qt::Key_F4}, [this] { navigator_.goToFinding(Way::forward); });
  add(tr("Previous Fin&ding"), {Qt::SHIFT | Qt::Key_F4}, [this] { navigator_.goToFinding(Way::backward); });
  showState();
}

void ListCommands::addAnalyzeActions(QMenu& menu, QAction* follow_message) {
  analyzeActions_ = {follow_, follow_message};
  menu.addActions(analyzeActions_);
}

QAction* ListCommands::forRow(QAction* action) {
  rowActions_ << action;
  action->setEnabled(workspace_.currentRow().has_value());
  return action;
}

void ListCommands::addTimeFormats(QMenu& menu) {
  auto* group = new QActionGroup(this);
  int key = Qt::Key_1;
  for (const auto& [text, format] : {
           std::pair(tr("&Date and Time of Day"), TimeFormat::local_with_date),
           std::pair(tr("&Time of Day"), TimeFormat::local),
           std::pair(tr("Seconds Since &1970"), TimeFormat::epoch),
           std::pair(tr("Seconds Since the &Start"), TimeFormat::relative),
           std::pair(tr("Seconds Since the Previous &Frame"), TimeFormat::delta),
           std::pair(tr("Seconds Since the Previous Shown &Packet"), TimeFormat::delta_shown),
           std::pair(tr("&UTC Date and Time of Day"), TimeFormat::utc_with_date),
           std::pair(tr("UT&C Time of Day"), TimeFormat::utc),
       }) {
    QAction* action = make_action(this, text, {Qt::CTRL | Qt::ALT | static_cast<Qt::Key>(key++)},
                                  [this, format = format] { packets_.setTimeFormat(format); });
    menu.addAction(group->addAction(checked(action, format == packets_.timeFormat())));
  }
}

void ListCommands::askForFrame() {
  auto* dialog = new QInputDialog(list_.window());
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setWindowTitle(tr("Go to Frame"));
  dialog->setLabelText(tr("Frame number:"));
  dialog->setIntRange(1, INT_MAX);
  dialog->setIntValue(static_cast<int>(workspace_.document().index()->entry(*workspace_.currentRow()).frame_number));
  connect(dialog, &QInputDialog::intValueSelected, this, [this](int number) {
    navigator_.goToFrame(static_cast<std::uint64_t>(number));
    list_.setFocus();
  });
  dialog->open();
}

void ListCommands::filterConnection() {
  const std::shared_ptr<const Index> index = workspace_.document().index();
  const std::uint64_t stream = index->connection(index->entry(*workspace_.currentRow()).connection)->stream.index;
  workspace_.setFilter(QStringLiteral("tcp.stream == %1").arg(stream));
}

void ListCommands::openMenu(const QPoint& place) {
  if (!workspace_.currentRow()) return;
  RowReader reader(workspace_.document().index());
  const Row* row = reader.read(*workspace_.currentRow());
  if (row == nullptr) return;

  QMenu* menu = make_menu(list_);
  const int clicked = list_.columnAt(place.x());
  for (int section = 0; section < packets_.columnCount(); ++section) {
    using enum ListColumn::Kind;
    const ListColumn& column = packets_.columns()[static_cast<std::size_t>(section)];
    if (section != clicked && column.kind() != client && column.kind() != topic && column.kind() != type) continue;
    const QString filter = to_qt(column.filter(*row));
    if (filter.isEmpty()) continue;
    const QString shown = menu->fontMetrics().elidedText(filter, Qt::ElideRight, widest_menu_text);
    menu->addAction(tr("Only %1").arg(plain_label(shown)), this, [this, filter] { workspace_.setFilter(filter); });
  }
  menu->addActions(analyzeActions_);
  menu->addSeparator();
  menu->addActions({related_, reference_});
  menu->addSeparator();
  if (const QString cell = list_.currentIndex().siblingAtColumn(clicked).data().toString(); !cell.isEmpty()) {
    menu->addAction(tr("Copy the C&ell"), this, [cell] { QGuiApplication::clipboard()->setText(cell); });
  }
  menu->addAction(copy_);
  menu->popup(list_.viewport()->mapToGlobal(place));
}

void ListCommands::showState() {
  for (QAction* action : rowActions_) action->setEnabled(workspace_.currentRow().has_value());
  follow_->setEnabled(workspace_.currentRow() && workspace_.document().totals().frames > 0);
  related_->setEnabled(!navigator_.related().empty());
  back->setEnabled(navigator_.hasHistory(Way::backward));
  forward->setEnabled(navigator_.hasHistory(Way::forward));
  events->setChecked(workspace_.shown().eventsShown());
}

}  // namespace mqttscope::ui
