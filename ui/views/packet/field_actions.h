// What can be done with the current field: filter by it, make it a column, plot it, copy it, open and close it.
#pragma once

#include <QObject>
#include <functional>

#include "dissector/base/fields/field_path.h"
#include "dissector/query/filter/field_filter.h"

class QAction;
class QMenu;

namespace mqttscope::ui {

class FieldTreeModel;
class FieldTreeView;
class Workspace;

/// In its lists, an action may be a separator or stand for a submenu.
class FieldActions : public QObject {
  Q_OBJECT

 public:
  /// The shortcuts work wherever the keyboard is in the window of `owner`.
  FieldActions(Workspace& workspace, const FieldTreeModel& fields, FieldTreeView& tree, QWidget& owner);

  const QList<QAction*>& edit() const { return edit_; }
  const QList<QAction*>& view() const { return view_; }
  const QList<QAction*>& analyze() const { return analyze_; }

 private:
  QAction* add(const QString& text, const QKeySequence& keys, std::function<void()> act);
  void createViewActions();
  QAction* createCopyMenu();
  QAction* createFilterMenu(const QString& title, bool apply);
  void enable();
  void showMenu(QPoint place);

  const Node* node() const;
  std::optional<FieldPath> plottable() const;
  std::string filter() const;
  void useFilter(FilterJoin join, bool apply);
  void copyValue();
  void copy(const QString& text, const QString& announcement);

  Workspace& workspace_;
  const FieldTreeModel& fields_;
  FieldTreeView& tree_;
  QWidget& owner_;
  QList<QAction*> edit_;
  QList<QAction*> view_;
  QList<QAction*> analyze_;
  QList<QAction*> needPacket_;
  QList<QAction*> needField_;
  QAction* copyDescription_ = nullptr;
  QAction* plot_ = nullptr;
  QMenu* menu_;
};

}  // namespace mqttscope::ui
