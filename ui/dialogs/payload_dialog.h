// Lets the user say which topics carry which format, and load protobuf descriptor sets.
#pragma once

#include <QDialog>

#include "ui/models/payload_settings.h"

class QComboBox;
class QLabel;
class QLineEdit;
class QListWidget;

namespace mqttscope::ui {

/// It deletes itself when it is closed.
class PayloadDialog : public QDialog {
  Q_OBJECT

 public:
  /// `topic` is offered for a new choice.
  PayloadDialog(const PayloadSettings& settings, const QString& topic, QWidget* parent);

  PayloadSettings settings() const;
  /// Takes a choice that was filled in but not yet added.
  void accept() override;

 private:
  QLayout* withButtons(QListWidget* list, const QString& add_text, const QString& remove_text,
                       void (PayloadDialog::*add)());
  void addChoice();
  void chooseDescriptorSet();
  void check();

  QLineEdit* topic_;
  QComboBox* format_;
  QListWidget* choices_;
  QListWidget* sets_;
  QLabel* problem_;
};

}  // namespace mqttscope::ui
