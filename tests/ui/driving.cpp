#include "tests/ui/driving.h"

#include <QAbstractButton>
#include <QFileDialog>
#include <QLabel>
#include <QLineEdit>
#include <QMenu>

namespace mqttscope::ui {

void activate(QWidget& widget) {
  widget.show();
  widget.activateWindow();
  ASSERT_TRUE(QTest::qWaitForWindowActive(&widget));
}

std::string words_in(const QWidget& parent) {
  QString all;
  for (const QLabel* label : parent.findChildren<QLabel*>()) {
    if (label->isVisible()) all += label->text() + '\n';
  }
  return all.toStdString();
}

void click(QAbstractItemView& view, const QModelIndex& index) {
  ASSERT_TRUE(index.isValid());
  view.scrollTo(index);
  QTest::mouseClick(view.viewport(), Qt::LeftButton, {}, view.visualRect(index).center());
}

void click_button(const QWidget& parent, const QString& text) {
  for (QAbstractButton* button : parent.findChildren<QAbstractButton*>()) {
    if (button->isVisible() && button->text().remove('&') == text) return QTest::mouseClick(button, Qt::LeftButton);
  }
  FAIL() << "no button says " << text.toStdString();
}

void open_menu(QWidget& widget, const QPoint& place) {
  QContextMenuEvent event(QContextMenuEvent::Mouse, place, widget.mapToGlobal(place));
  QApplication::sendEvent(&widget, &event);
}

void choose(const QStringList& entries) {
  for (const QString& entry : entries) {
    auto* menu = qobject_cast<QMenu*>(QApplication::activePopupWidget());
    ASSERT_NE(menu, nullptr) << "no menu is open for " << entry.toStdString();
    const QList<QAction*> actions = menu->actions();
    const auto found = std::ranges::find(actions, entry, [](QAction* action) { return action->text().remove('&'); });
    ASSERT_NE(found, actions.end()) << "the menu has no " << entry.toStdString();
    QTest::mouseClick(menu, Qt::LeftButton, {}, menu->actionGeometry(*found).center());
    if (const QMenu* next = (*found)->menu()) {
      ASSERT_TRUE(eventually([&] { return next->isVisible(); }));
    }
  }
}

void choose_file(const std::string& path) {
  QFileDialog* dialog = nullptr;
  ASSERT_TRUE(eventually([&] { return (dialog = qobject_cast<QFileDialog*>(QApplication::activeModalWidget())); }));
  QWidget* owner = dialog->parentWidget()->window();
  auto* name = dialog->findChild<QLineEdit*>("fileNameEdit");
  name->setText(QString::fromStdString(path));
  QTest::keyClick(name, Qt::Key_Return);
  if (QApplication::activeModalWidget() == nullptr) activate(*owner);
}

}  // namespace mqttscope::ui
