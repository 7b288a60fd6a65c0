// Lists the keys of the window, as its menus have them.
#pragma once

#include <QDialog>

class QMenuBar;

namespace mqttscope::ui {

/// It deletes itself when it is closed.
class ShortcutsDialog : public QDialog {
  Q_OBJECT

 public:
  ShortcutsDialog(const QMenuBar& menus, QWidget* parent);
};

}  // namespace mqttscope::ui
