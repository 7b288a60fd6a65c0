// Lets the user pick any field, by a part of its name or of its label.
#pragma once

#include <QDialog>

#include "dissector/base/fields/field.h"

class QTreeWidget;

namespace mqttscope::ui {

/// It deletes itself when it is closed.
class FieldDialog : public QDialog {
  Q_OBJECT

 public:
  explicit FieldDialog(QWidget* parent);

  /// Once accepted.
  Field field() const;

 private:
  void narrow(const QString& text);

  QTreeWidget* fields_;
  QPushButton* add_ = nullptr;
};

}  // namespace mqttscope::ui
