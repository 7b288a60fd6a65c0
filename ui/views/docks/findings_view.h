// The findings by rule and client. A group filters the packet list, and a single finding jumps to its packet.
#pragma once

#include <QWidget>
#include <array>

class QLabel;
class QMenu;

namespace mqttscope::ui {

class DetailsPane;
class DockTree;
class FindingsModel;
class Workspace;

class FindingsView : public QWidget {
  Q_OBJECT

 public:
  explicit FindingsView(Workspace& workspace, QWidget* parent = nullptr);

  FindingsModel& model() const { return *model_; }
  QSize sizeHint() const override { return {380, 560}; }

 protected:
  bool event(QEvent* event) override;

 private:
  QLayout* makeSummary();
  void follow(const QModelIndex& line);
  void fillMenu(const QModelIndex& line, QMenu& menu);
  QString emptyText() const;
  void showState();
  void showCounts();
  void drawSigns();

  Workspace& workspace_;
  FindingsModel* model_;
  DockTree* tree_ = nullptr;
  DetailsPane* details_ = nullptr;
  std::array<QLabel*, 3> signs_{};  ///< These two by severity.
  std::array<QLabel*, 3> counts_{};
};

}  // namespace mqttscope::ui
