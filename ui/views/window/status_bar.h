// The counts, short-lived messages, and the progress of whatever the user is waiting for, with the way to stop it.
#pragma once

#include <QStatusBar>
#include <QTimer>

class QLabel;
class QProgressBar;

namespace mqttscope::ui {

class SortedRows;
class Workspace;

class StatusBar : public QStatusBar {
  Q_OBJECT

 public:
  StatusBar(Workspace& workspace, SortedRows& sorted, QWidget* parent = nullptr);

  /// Ends the reading or, if that is over, the filtering or the sorting.
  QAction* stopAction() const { return stop_; }
  void setSelectedCount(std::size_t count);

 private:
  void stop();
  void showState();

  Workspace& workspace_;
  SortedRows& sorted_;
  std::size_t selected_ = 0;
  QAction* stop_;
  QLabel* counts_;
  QLabel* message_;
  QLabel* activity_;
  QProgressBar* progress_;
  QTimer fader_;
};

}  // namespace mqttscope::ui
