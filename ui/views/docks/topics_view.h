// The topic tree. A click filters the packet list to a topic, and Enter goes to its last message.
#pragma once

#include <QWidget>
#include <optional>

class QLabel;
class QMenu;

namespace mqttscope::ui {

class TopicsModel;
class DetailsPane;
class DockTree;
class Workspace;

class TopicsView : public QWidget {
  Q_OBJECT

 public:
  explicit TopicsView(Workspace& workspace, QWidget* parent = nullptr);

  TopicsModel& model() const { return *model_; }
  QSize sizeHint() const override { return {380, 560}; }

 private:
  void sizeColumns();
  /// Empty for a line that stands for no packets.
  QString filterOf(const QModelIndex& line) const;
  void fillMenu(const QModelIndex& line, QMenu& menu);
  void showState();
  void goToLastMessage(const QModelIndex& line);
  void expandIfNew();

  Workspace& workspace_;
  TopicsModel* model_;
  DockTree* tree_ = nullptr;
  QLabel* summary_ = nullptr;
  DetailsPane* details_ = nullptr;
  std::optional<QString> expandedFor_;  ///< The search whose first lines have been expanded.
};

}  // namespace mqttscope::ui
