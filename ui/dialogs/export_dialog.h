// The options of an export: which packets, in which format, and what is done to them.
#pragma once

#include <QDialog>

class QButtonGroup;
class QCheckBox;
class QComboBox;
class QFormLayout;
class QVBoxLayout;

namespace mqttscope::ui {

/// Its parts stand in the order in which they are added. It deletes itself when it closes.
class ExportDialog : public QDialog {
  Q_OBJECT

 public:
  enum class Scope : std::uint8_t { shown, selected, all };

  ExportDialog(const QString& title, const QString& explanation, QWidget* parent);

  void addScope(std::size_t shown, std::size_t selected);
  QComboBox* addFormats(const QStringList& names);
  QCheckBox* addOption(const QString& text);
  void addNote(const QString& text);

  Scope scope() const;

 private:
  void addLine(const QString& heading, QWidget* widget);

  QVBoxLayout* column_;
  QFormLayout* form_;
  QButtonGroup* scopes_;
  bool hasOptions_ = false;
};

}  // namespace mqttscope::ui
