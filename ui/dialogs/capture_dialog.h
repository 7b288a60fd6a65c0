// Asks for the interfaces and the capture filter of a live capture. It remembers the last choice.
#pragma once

#include <QDialog>
#include <QTimer>

#include "ui/models/worker.h"

class QCheckBox;
class QLabel;
class QLineEdit;

namespace mqttscope {
struct LiveOptions;
}

namespace mqttscope::ui {

class InterfaceList;
class Settings;

/// It deletes itself when it is closed.
class CaptureDialog : public QDialog {
  Q_OBJECT

 public:
  CaptureDialog(Settings& settings, QWidget* parent);

  LiveOptions options() const;
  void accept() override;

 private:
  void check();
  void showVerdict(const QString& text, bool wrong);

  Settings& settings_;
  InterfaceList* interfaces_;
  QLineEdit* filter_;
  QLabel* verdict_;
  QCheckBox* promiscuous_;
  QPushButton* start_ = nullptr;
  QTimer pause_;
  Worker worker_;
};

}  // namespace mqttscope::ui
