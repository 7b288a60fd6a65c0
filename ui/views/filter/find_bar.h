// The line that finds a text, bytes or a regular expression in the shown rows.
#pragma once

#include <QWidget>

#include "ui/models/worker.h"

class QCheckBox;
class QComboBox;
class QLineEdit;
class QProgressBar;
class QToolButton;

namespace mqttscope {
struct SearchHit;
}

namespace mqttscope::ui {

class RemarkLabel;
class Workspace;

class FindBar : public QWidget {
  Q_OBJECT

 public:
  /// Hidden at first. `actions()` are Find, Find Next and Find Previous; their keys work once they are in a menu.
  explicit FindBar(Workspace& workspace, QWidget* parent = nullptr);

  bool busy() const { return worker_.busy(); }

 Q_SIGNALS:
  /// Within the bytes of the packet that has just become the current one.
  void found(std::size_t offset, std::size_t length);

 protected:
  void keyPressEvent(QKeyEvent* event) override;

 private:
  void createActions();
  void begin();
  void dismiss();
  void patternChanged();
  void search(bool forward);
  void arrive(std::size_t row, const SearchHit& hit, bool wrapped, bool forward);
  /// Ends the search, if there is one.
  void conclude(const QString& remark, bool bad = false);

  Workspace& workspace_;
  QComboBox* kind_;
  QLineEdit* pattern_;
  QCheckBox* matchCase_;
  RemarkLabel* remark_;
  QProgressBar* progress_;
  QToolButton* stop_;
  Worker worker_;
};

}  // namespace mqttscope::ui
