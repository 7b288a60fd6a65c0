// Saves frames that are only in the window, and asks before they would be lost.
#pragma once

#include <QObject>
#include <functional>

namespace mqttscope::ui {

class ExportTask;
class Workspace;

class CaptureSaver : public QObject {
  Q_OBJECT

 public:
  CaptureSaver(Workspace& workspace, QWidget& window);

  /// A running capture is stopped once the file is chosen. `afterwards` is called only if it was saved.
  void save(const std::function<void()>& afterwards = {});
  /// Calls it at once if nothing would be lost, and otherwise once the user has saved or agreed.
  void beforeDiscarding(const std::function<void()>& discard);

 private:
  void writeIfStopped();

  Workspace& workspace_;
  QWidget& window_;
  ExportTask* task_;
  QString target_;
  bool waiting_ = false;
  std::function<void()> afterwards_;
};

}  // namespace mqttscope::ui
