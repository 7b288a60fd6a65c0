// The File menu's exports, which give what `read`, `export` and `validate` give.
#pragma once

#include <QObject>
#include <functional>

#include "dissector/query/index/row_set.h"

class QAction;

namespace mqttscope {
struct ChosenRows;
}

namespace mqttscope::ui {

class ExportDialog;
class ExportTask;
class Workspace;

class Exports : public QObject {
  Q_OBJECT

 public:
  /// `window` is the parent of the dialogs, and of this.
  Exports(Workspace& workspace, std::function<RowSet()> selected, QWidget* window);

  /// Packets, capture, payloads, validation report and diagnoses.
  const QList<QAction*>& actions() const { return actions_; }
  bool busy() const;

 private:
  void exportPackets();
  void exportCapture();
  void exportPayloads();
  void exportReport();
  void exportDiagnoses();

  ExportDialog* makeDialog(const QString& title, const QString& explanation, bool with_scope);
  ChosenRows chosenRows(const ExportDialog& dialog) const;
  /// Complains if there is none.
  bool requireFile();

  Workspace& workspace_;
  std::function<RowSet()> selected_;
  QWidget* window_;
  ExportTask* task_;
  QList<QAction*> actions_;
};

}  // namespace mqttscope::ui
