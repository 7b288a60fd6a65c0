#include "ui/dialogs/shortcuts_dialog.h"

#include <QBoxLayout>
#include <QDialogButtonBox>
#include <QMenuBar>
#include <QTreeWidget>

namespace mqttscope::ui {
namespace {

void list_keys(const QMenu& menu, const QString& prefix, QTreeWidgetItem& group) {
  for (const QAction* action : menu.actions()) {
    const QString text = prefix + action->iconText().remove(u'\u2026');
    if (action->menu() != nullptr) list_keys(*action->menu(), text + QStringLiteral(": "), group);
    if (action->shortcut().isEmpty()) continue;
    new QTreeWidgetItem(&group, {text, QKeySequence::listToString(action->shortcuts(), QKeySequence::NativeText)});
  }
}

}  // namespace

ShortcutsDialog::ShortcutsDialog(const QMenuBar& menus, QWidget* parent) : QDialog(parent) {
  setAttribute(Qt::WA_DeleteOnClose);
  setWindowTitle(tr("Keyboard Shortcuts"));
  auto* tree = new QTreeWidget;
  tree->setAccessibleName(tr("Shortcuts"));
  tree->setHeaderLabels({tr("Command"), tr("Keys")});
  for (const QAction* menu : menus.actions())
    list_keys(*menu->menu(), {}, *new QTreeWidgetItem(tree, {menu->iconText()}));
  tree->expandAll();
  tree->resizeColumnToContents(0);

  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  auto* column = new QVBoxLayout(this);
  column->addWidget(tree);
  column->addWidget(buttons);
  resize(QSize(44, 40) * fontMetrics().height());
}

}  // namespace mqttscope::ui
