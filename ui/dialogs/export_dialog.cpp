#include "ui/dialogs/export_dialog.h"

#include <QButtonGroup>
#include <QCheckBox>
#include <QComboBox>
#include <QDialogButtonBox>
#include <QFormLayout>
#include <QLabel>
#include <QPushButton>
#include <QRadioButton>

#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

QLabel* paragraph(const QString& text) {
  auto* label = new QLabel(text);
  label->setTextFormat(Qt::PlainText);
  label->setWordWrap(true);
  label->setMinimumWidth(26 * label->fontMetrics().height());
  return label;
}

}  // namespace

ExportDialog::ExportDialog(const QString& title, const QString& explanation, QWidget* parent)
    : QDialog(parent), column_(new QVBoxLayout(this)), form_(new QFormLayout), scopes_(new QButtonGroup(this)) {
  setAttribute(Qt::WA_DeleteOnClose);
  setWindowTitle(title);
  setAccessibleName(title);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel, this);
  buttons->addButton(tr("&Export\u2026"), QDialogButtonBox::AcceptRole)->setDefault(true);
  connect(buttons, &QDialogButtonBox::accepted, this, &QDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  form_->setVerticalSpacing(6);
  column_->setSpacing(14);
  column_->setSizeConstraint(QLayout::SetFixedSize);
  column_->addWidget(paragraph(explanation));
  column_->addLayout(form_);
  column_->addWidget(buttons);
}

void ExportDialog::addScope(std::size_t shown, std::size_t selected) {
  const auto add = [this](Scope scope, const QString& heading, const QString& text) {
    auto* button = new QRadioButton(text);
    scopes_->addButton(button, static_cast<int>(scope));
    addLine(heading, button);
    return button;
  };
  add(Scope::shown, tr("Packets:"), tr("S&hown (%1)").arg(grouped(shown)))->setChecked(true);
  add(Scope::selected, {}, tr("&Selected (%1)").arg(grouped(selected)))->setEnabled(selected > 0);
  add(Scope::all, {}, tr("&All"));
}

QComboBox* ExportDialog::addFormats(const QStringList& names) {
  auto* formats = new QComboBox;
  formats->addItems(names);
  formats->setAccessibleName(tr("Format"));
  addLine(tr("&Format:"), formats);
  return formats;
}

QCheckBox* ExportDialog::addOption(const QString& text) {
  auto* option = new QCheckBox(text);
  addLine(std::exchange(hasOptions_, true) ? QString() : tr("Options:"), option);
  return option;
}

void ExportDialog::addNote(const QString& text) { column_->insertWidget(column_->count() - 1, paragraph(text)); }

ExportDialog::Scope ExportDialog::scope() const {
  return scopes_->checkedId() < 0 ? Scope::all : static_cast<Scope>(scopes_->checkedId());
}

void ExportDialog::addLine(const QString& heading, QWidget* widget) {
  const QLayoutItem* before = form_->itemAt(form_->rowCount() - 1, QFormLayout::FieldRole);
  form_->addRow(heading, widget);
  // The buttons were made first, but come last.
  if (before == nullptr) {
    widget->setFocus();
  } else {
    setTabOrder(before->widget(), widget);
  }
}

}  // namespace mqttscope::ui
