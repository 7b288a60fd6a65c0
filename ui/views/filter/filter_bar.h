// The line in which a display filter is typed, checked, applied and recalled.
#pragma once

#include <QWidget>

class QToolButton;

namespace mqttscope::ui {

class FilterEdit;
class RemarkLabel;
class Workspace;

class FilterBar : public QWidget {
  Q_OBJECT

 public:
  explicit FilterBar(Workspace& workspace, QWidget* parent = nullptr);

 public Q_SLOTS:
  void takeFocus();

 protected:
  void changeEvent(QEvent* event) override;

 private:
  /// Shows whether the text is a filter, and gives the answer.
  bool check();
  void apply();
  void showHistory();

  Workspace& workspace_;
  FilterEdit* edit_;
  RemarkLabel* remark_;
  QAction* sign_;
  QToolButton* clear_;
};

}  // namespace mqttscope::ui
