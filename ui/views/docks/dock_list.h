// The table and the tree of the docked views: a line acts on a click, Enter or Space, and never on an arrow key.
#pragma once

#include <QContextMenuEvent>
#include <QMenu>
#include <QPainter>
#include <QTableView>
#include <QTreeView>
#include <functional>

#include "ui/views/actions.h"
#include "ui/views/docks/dock_parts.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {

class OutlineModel;

struct LineActions {
  std::function<void(const QModelIndex&)> click;
  /// For Enter and a double click. Without it, Enter is a click.
  std::function<void(const QModelIndex&)> open;
  std::function<void(const QModelIndex&)> copy;
  std::function<void(const QModelIndex&, QMenu&)> fillMenu;
  std::function<QString()> emptyText;
};

template <typename View>
class DockList : public View {
 public:
  DockList(const QString& name, LineActions actions) : actions_(std::move(actions)) {
    this->setAccessibleName(name);
    this->setItemDelegate(new SeverityDelegate(this));
    this->setSelectionBehavior(QAbstractItemView::SelectRows);
    this->setSelectionMode(QAbstractItemView::SingleSelection);
    this->setHorizontalScrollMode(QAbstractItemView::ScrollPerPixel);
    this->setTabKeyNavigation(false);
    this->setWordWrap(false);
    QObject::connect(this, &View::clicked, this, [this](const QModelIndex& line) { act(line, false); });
    if (!actions_.open) return;
    QObject::connect(this, &View::doubleClicked, this, [this](const QModelIndex& line) { act(line, true); });
  }

  /// Invalid if there is none.
  QModelIndex selectedLine() const {
    const QItemSelection selection = this->selectionModel()->selection();
    return selection.isEmpty() ? QModelIndex() : QModelIndex(selection.first().topLeft()).siblingAtColumn(0);
  }

 protected:
  virtual void act(const QModelIndex& line, bool opens) {
    (opens && actions_.open ? actions_.open : actions_.click)(line);
  }

  bool event(QEvent* event) override {
    if (event->type() != QEvent::ShortcutOverride || !takes(*static_cast<QKeyEvent*>(event))) return View::event(event);
    event->accept();
    return true;
  }

  void keyPressEvent(QKeyEvent* event) override {
    const QModelIndex line = this->currentIndex();
    if (!takes(*event) || !line.isValid()) return View::keyPressEvent(event);
    if (event->matches(QKeySequence::Copy)) return actions_.copy(line);
    this->selectionModel()->select(line, QItemSelectionModel::ClearAndSelect | QItemSelectionModel::Rows);
    act(line, event->key() != Qt::Key_Space);
  }

  void mouseReleaseEvent(QMouseEvent* event) override {
    // Qt would report the right button as a click too.
    if (event->button() == Qt::LeftButton) View::mouseReleaseEvent(event);
  }

  void contextMenuEvent(QContextMenuEvent* event) override {
    const bool by_key = event->reason() == QContextMenuEvent::Keyboard;
    const QModelIndex line = by_key ? this->currentIndex() : this->indexAt(event->pos());
    if (!line.isValid()) return;
    this->setCurrentIndex(line);
    QMenu* menu = make_menu(*this);
    QObject::connect(this->model(), &QAbstractItemModel::modelAboutToBeReset, menu, &QMenu::close);
    actions_.fillMenu(line, *menu);
    if (menu->isEmpty()) return menu->deleteLater();
    menu->popup(by_key ? this->viewport()->mapToGlobal(this->visualRect(line).bottomLeft()) : event->globalPos());
  }

  void paintEvent(QPaintEvent* event) override {
    View::paintEvent(event);
    if (this->model()->rowCount() > 0) return;
    QPainter painter(this->viewport());
    painter.setPen(muted_text(this->palette()));
    painter.drawText(this->viewport()->rect().adjusted(20, 0, -20, 0), Qt::AlignCenter | Qt::TextWordWrap,
                     actions_.emptyText());
  }

 private:
  static bool takes(const QKeyEvent& event) {
    const bool acts = event.key() == Qt::Key_Return || event.key() == Qt::Key_Enter || event.key() == Qt::Key_Space;
    return event.matches(QKeySequence::Copy) || (acts && (event.modifiers() & ~Qt::KeypadModifier) == 0);
  }

  LineActions actions_;
};

class DockTable : public DockList<QTableView> {
 public:
  DockTable(const QString& name, QAbstractItemModel& model, LineActions actions);

 protected:
  void changeEvent(QEvent* event) override;
};

class DockTree : public DockList<QTreeView> {
 public:
  DockTree(const QString& name, OutlineModel& model, LineActions actions);

  /// Expands the levels below the line, nearest first, for as long as that adds few lines.
  void expandSome(const QModelIndex& top);

 protected:
  void act(const QModelIndex& line, bool opens) override;
  void keyPressEvent(QKeyEvent* event) override;

 private:
  OutlineModel& outline_;
  QPersistentModelIndex topLine_;
};

}  // namespace mqttscope::ui
