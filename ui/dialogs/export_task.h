// Asks where to save, and runs one export at a time off the window's thread, with progress and cancel.
#pragma once

#include <QPointer>
#include <QStringList>
#include <string>

#include "ui/models/worker.h"

class QProgressDialog;

namespace mqttscope::ui {

class Workspace;

class ExportTask : public QObject {
  Q_OBJECT

 public:
  struct Outcome {
    QString summary;
    QStringList notes{};  ///< To be read before the file is passed on.
    bool warning = false;
  };
  /// It throws once the export is cancelled.
  using Progress = std::function<void(double share)>;
  /// Touches only what it has captured by value, and reports a failure by throwing.
  using Work = std::function<Outcome(const std::string& target, const Progress& progress)>;

  /// `owner` is the parent of the dialogs, and of this.
  ExportTask(Workspace& workspace, QWidget* owner);

  /// `suffix` has no dot. With none, a folder is asked for.
  void askAndRun(const QString& title, const QString& suffix, Work work);
  void run(const QString& title, const QString& path, Work work);
  bool busy() const { return worker_.busy(); }

 Q_SIGNALS:
  void busyChanged();
  void succeeded();

 private:
  void showProgress(const QString& title, const QString& name);
  void report(const QString& title, const Outcome& outcome);
  void end();

  Workspace& workspace_;
  QWidget* owner_;
  QPointer<QProgressDialog> progress_;
  Worker worker_;
};

}  // namespace mqttscope::ui
