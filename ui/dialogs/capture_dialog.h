// Asks for the interface and the capture filter of a live capture.
#pragma once

#include <QDialog>

class QLabel;
class QLineEdit;
class QTreeWidget;

namespace mqttscope {
struct LiveOptions;
}

namespace mqttscope::ui {

class CaptureDialog : public QDialog {
  Q_OBJECT

 public:
  explicit CaptureDialog(QWidget* parent = nullptr);

  /// Lists the interfaces anew, and keeps the last choice.
  void open() override;
  LiveOptions options() const;

 private:
  void listInterfaces();
  QString chosenInterface() const;

  QTreeWidget* interfaces_;
  QLineEdit* filter_;
  QLabel* problem_;
  QPushButton* start_ = nullptr;
};

}  // namespace mqttscope::ui
