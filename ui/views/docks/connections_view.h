// The table of connections. A click filters the packet list to one, and its menu goes to either end of it.
#pragma once

#include <QWidget>

class QLabel;
class QMenu;

namespace mqttscope::ui {

class ConnectionsModel;
class DetailsPane;
class DockTable;
class Workspace;

class ConnectionsView : public QWidget {
  Q_OBJECT

 public:
  explicit ConnectionsView(Workspace& workspace, QWidget* parent = nullptr);

  ConnectionsModel& model() const { return *model_; }
  QSize sizeHint() const override { return {380, 560}; }

 private:
  void sizeColumns();
  QString filterOf(const QModelIndex& line) const;
  void fillMenu(const QModelIndex& line, QMenu& menu);
  void showState();

  Workspace& workspace_;
  ConnectionsModel* model_;
  DockTable* table_ = nullptr;
  QLabel* summary_ = nullptr;
  DetailsPane* details_ = nullptr;
};

}  // namespace mqttscope::ui
