// Follows the current message through the broker, off the window's thread, and shows its way in the ladder.
#pragma once

#include "ui/models/worker.h"

class QAction;

namespace mqttscope::ui {

class LadderView;
class Workspace;

class MessageFollower : public QObject {
  Q_OBJECT

 public:
  MessageFollower(Workspace& workspace, LadderView& ladder);

  QAction* action() const { return action_; }

 Q_SIGNALS:
  /// The ladder has something new to show.
  void followed();

 private:
  void follow();

  Workspace& workspace_;
  LadderView& ladder_;
  QAction* action_;
  Worker worker_;
};

}  // namespace mqttscope::ui
