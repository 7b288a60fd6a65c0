// The commands that act on the packet list, for the menus and for the list's own.
#pragma once

#include <QObject>

class QAction;
class QMenu;

namespace mqttscope::ui {

class Navigator;
class PacketListModel;
class PacketListView;
class Workspace;

class ListCommands : public QObject {
  Q_OBJECT

 public:
  ListCommands(Workspace& workspace, PacketListModel& packets, Navigator& navigator, PacketListView& list);

  void addEditActions(QMenu& menu);
  void addViewActions(QMenu& menu);
  void addGoActions(QMenu& menu);
  /// `follow_message` goes into the list's own menu too.
  void addAnalyzeActions(QMenu& menu, QAction* follow_message);

  QAction* const back;
  QAction* const forward;
  QAction* const events;

 private:
  /// It is enabled while there is a current row.
  QAction* forRow(QAction* action);
  void addTimeFormats(QMenu& menu);
  void askForFrame();
  void filterConnection();
  void openMenu(const QPoint& place);
  void showState();

  Workspace& workspace_;
  PacketListModel& packets_;
  Navigator& navigator_;
  PacketListView& list_;
  QList<QAction*> rowActions_;
  QAction* copy_;
  QAction* reference_;
  QAction* related_;
  QAction* follow_;
  QList<QAction*> analyzeActions_;
};

}  // namespace mqttscope::ui
