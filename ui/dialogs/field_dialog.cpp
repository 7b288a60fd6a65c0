#include "ui/dialogs/field_dialog.h"

#include <QBoxLayout>
#include <QDialogButtonBox>
#include <QLineEdit>
#include <QPushButton>
#include <QTreeWidget>

#include "ui/models/plain_text.h"

namespace mqttscope::ui {

FieldDialog::FieldDialog(QWidget* parent) : QDialog(parent), fields_(new QTreeWidget) {
  setAttribute(Qt::WA_DeleteOnClose);
  setWindowTitle(tr("Add a Field as a Column"));
  auto* search = new QLineEdit;
  search->setAccessibleName(tr("Search the fields"));
  search->setPlaceholderText(tr("A part of the field's name, such as keep alive or tcp.len"));
  connect(search, &QLineEdit::textChanged, this, &FieldDialog::narrow);

  fields_->setAccessibleName(tr("All fields"));
  fields_->setHeaderLabels({tr("Field"), tr("Name in filters")});
  fields_->setRootIsDecorated(false);
  for (const FieldInfo& info : all_fields()) new QTreeWidgetItem(fields_, {to_qt(info.label), to_qt(info.name)});
  fields_->resizeColumnToContents(0);
  connect(fields_, &QTreeWidget::itemDoubleClicked, this, &QDialog::accept);

  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
  add_ = buttons->addButton(tr("&Add"), QDialogButtonBox::AcceptRole);
  connect(buttons, &QDialogButtonBox::accepted, this, &QDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);

  auto* column = new QVBoxLayout(this);
  column->addWidget(search);
  column->addWidget(fields_);
  column->addWidget(buttons);
  add_->setDefault(true);
  narrow({});
  resize(QSize(40, 28) * fontMetrics().height());
}

Field FieldDialog::field() const {
  return all_fields()[static_cast<std::size_t>(fields_->indexOfTopLevelItem(fields_->currentItem()))].field;
}

void FieldDialog::narrow(const QString& text) {
  const QString wanted = text.trimmed();
  QTreeWidgetItem* best = nullptr;
  for (int place = 0; place < fields_->topLevelItemCount(); ++place) {
    QTreeWidgetItem* item = fields_->topLevelItem(place);
    const bool fits =
        item->text(0).contains(wanted, Qt::CaseInsensitive) || item->text(1).contains(wanted, Qt::CaseInsensitive);
    item->setHidden(!fits);
    if (fits && (best == nullptr || item->text(1) == wanted)) best = item;
  }
  fields_->setCurrentItem(best);
  add_->setEnabled(best != nullptr);
}

}  // namespace mqttscope::ui
