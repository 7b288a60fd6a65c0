// One way to make a command, and one to make a menu that pops up.
#pragma once

#include <QAction>
#include <QMenu>

#include "ui/views/glyph.h"

namespace mqttscope::ui {

inline QString tool_tip_of(const QAction& action) {
  return QStringLiteral("%1 (%2)").arg(action.iconText().remove(u'\u2026'),
                                       action.shortcut().toString(QKeySequence::NativeText));
}

/// The action belongs to `owner`, which the handler may use. Wireshark's keys are taken wherever they apply.
template <typename Handler>
QAction* make_action(QObject* owner, const QString& text, const QList<QKeySequence>& keys, Handler handler,
                     const char* glyph_path = nullptr) {
  auto* action = new QAction(text, owner);
  action->setShortcuts(keys);
  if (glyph_path != nullptr) {
    action->setIcon(glyph(glyph_path));
    action->setIconVisibleInMenu(false);
    action->setToolTip(tool_tip_of(*action));
  }
  QObject::connect(action, &QAction::triggered, owner, std::move(handler));
  return action;
}

inline QAction* checked(QAction* action, bool on) {
  action->setCheckable(true);
  action->setChecked(on);
  return action;
}

/// It deletes itself when it closes.
inline QMenu* make_menu(QWidget& parent) {
  auto* menu = new QMenu(&parent);
  menu->setAttribute(Qt::WA_DeleteOnClose);
  return menu;
}

}  // namespace mqttscope::ui
