// Takes packets as text, in any notation that `decode` reads, and says at once what it makes of them.
#pragma once

#include <QDialog>

#include "dissector/engine/loose_packets.h"

class QComboBox;
class QLabel;
class QPlainTextEdit;

namespace mqttscope::ui {

/// It deletes itself when it is closed.
class PasteDialog : public QDialog {
  Q_OBJECT

 public:
  /// The offer is taken only if it holds bytes, since a clipboard may hold anything.
  PasteDialog(const QString& offer, QWidget* parent);

  const ByteBuffer& bytes() const { return bytes_; }
  LooseOptions options() const;

 private:
  void check();

  QPlainTextEdit* text_;
  QComboBox* version_;
  QComboBox* sender_;
  QLabel* verdict_;
  QPushButton* decode_ = nullptr;
  ByteBuffer bytes_;
};

}  // namespace mqttscope::ui
