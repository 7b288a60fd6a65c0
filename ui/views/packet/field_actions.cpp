#include "ui/views/packet/field_actions.h"

#include <QApplication>
#include <QClipboard>
#include <QMenu>

#include "dissector/analysis/statistics/series.h"
#include "dissector/query/tree/node_text.h"
#include "ui/models/field_tree_model.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/packet/byte_actions.h"
#include "ui/views/packet/field_tree_view.h"

namespace mqttscope::ui {

FieldActions::FieldActions(Workspace& workspace, const FieldTreeModel& fields, FieldTreeView& tree, QWidget& owner)
    : QObject(&owner), workspace_(workspace), fields_(fields), tree_(tree), owner_(owner), menu_(new QMenu(&owner)) {
  createViewActions();
  edit_ = {createCopyMenu()};
  analyze_ = {add(tr("Apply as Co&lumn"), Qt::CTRL | Qt::SHIFT | Qt::Key_I,
                  [this] { Q_EMIT workspace_.addColumn(fields_.pathOf(tree_.currentIndex())); }),
              createFilterMenu(tr("&Apply as Filter"), true), createFilterMenu(tr("&Prepare as Filter"), false)};
  needField_ << analyze_;
  plot_ = add(tr("Plo&t over Time"), Qt::CTRL | Qt::SHIFT | Qt::Key_P,
              [this] { Q_EMIT workspace_.plot(to_qt(fields_.details()->row()->topic), to_qt(plottable()->name())); });
  analyze_ << plot_;

  for (const QList<QAction*>& group : {analyze_, edit_, view_}) {
    if (!menu_->isEmpty()) menu_->addSeparator();
    menu_->addActions(group);
  }
  connect(&tree, &QWidget::customContextMenuRequested, this, &FieldActions::showMenu);
  connect(&tree, &FieldTreeView::copyRequested, copyDescription_, &QAction::trigger);
  connect(&tree, &FieldTreeView::itemSelected, this, &FieldActions::enable);
  connect(&fields, &FieldTreeModel::modelReset, this, &FieldActions::enable);
  // A menu that stayed open would act on another packet's field.
  connect(&fields, &FieldTreeModel::modelAboutToBeReset, menu_, &QWidget::close);
  enable();
}

QAction* FieldActions::add(const QString& text, const QKeySequence& keys, std::function<void()> act) {
  auto* action = new QAction(text, this);
  action->setShortcut(keys);
  action->setShortcutVisibleInContextMenu(true);
  connect(action, &QAction::triggered, this, std::move(act));
  if (!keys.isEmpty()) owner_.addAction(action);
  return action;
}

void FieldActions::createViewActions() {
  const QList<QAction*> subtree{
      add(tr("E&xpand Subtrees"), Qt::SHIFT | Qt::Key_Right,
          [this] { tree_.setSubtreeOpen(tree_.currentIndex(), true); }),
      add(tr("Collapse Su&btrees"), Qt::SHIFT | Qt::Key_Left,
          [this] { tree_.setSubtreeOpen(tree_.currentIndex(), false); }),
  };
  // Other views select with these keys.
  for (QAction* action : subtree) action->setShortcutContext(Qt::WidgetShortcut);
  tree_.addActions(subtree);
  const QList<QAction*> all{
      add(tr("&Expand All"), Qt::CTRL | Qt::Key_Right, [this] { tree_.setSubtreeOpen({}, true); }),
      add(tr("C&ollapse All"), Qt::CTRL | Qt::Key_Left, [this] { tree_.setSubtreeOpen({}, false); }),
  };
  needField_ << subtree;
  needPacket_ << all;
  view_ = subtree + all;
}

QAction* FieldActions::createCopyMenu() {
  constexpr Qt::Modifiers all_three = Qt::CTRL | Qt::ALT | Qt::SHIFT;
  copyDescription_ = add(tr("&Description"), all_three | Qt::Key_D,
                         [this] { copy(tree_.currentIndex().data().toString(), tr("Copied the description")); });
  const QList<QAction*> of_field{
      copyDescription_,
      add(tr("Field &Name"), all_three | Qt::Key_F,
          [this] { copy(to_qt(fields_.pathOf(tree_.currentIndex()).name()), tr("Copied the field's name")); }),
      add(tr("&Value"), all_three | Qt::Key_V, [this] { copyValue(); }),
      add(tr("As &Filter"), Qt::CTRL | Qt::SHIFT | Qt::Key_C,
          [this] { copy(to_qt(filter()), tr("Copied the filter")); }),
  };
  QAction* visible = add(tr("&All Visible Items"), all_three | Qt::Key_A,
                         [this] { copy(tree_.visibleText(), tr("Copied the visible fields")); });
  auto* menu = new QMenu(tr("&Copy Field"), &owner_);
  menu->addActions(of_field);
  menu->addSeparator();
  menu->addAction(visible);
  needField_ << of_field;
  needPacket_ << visible << menu->menuAction();
  return menu->menuAction();
}

QAction* FieldActions::createFilterMenu(const QString& title, bool apply) {
  auto* menu = new QMenu(title, &owner_);
  QAction* preview = menu->addAction(QString());
  preview->setEnabled(false);
  menu->addSeparator();
  QList<QAction*> joining;
  for (const auto& [text, how] : {
           std::pair(tr("&Selected"), FilterJoin::alone),
           std::pair(tr("&Not Selected"), FilterJoin::negated),
           std::pair(tr("\u2026&and Selected"), FilterJoin::with_and),
           std::pair(tr("\u2026&or Selected"), FilterJoin::with_or),
           std::pair(tr("\u2026an&d not Selected"), FilterJoin::with_and_not),
           std::pair(tr("\u2026o&r not Selected"), FilterJoin::with_or_not),
       }) {
    QAction* action = add(text, {}, [this, join = how, apply] { useFilter(join, apply); });
    menu->addAction(action);
    needField_ << action;
    if (how > FilterJoin::negated) joining << action;
  }
  connect(menu, &QMenu::aboutToShow, this, [this, menu, preview, joining] {
    const QFontMetrics metrics = menu->fontMetrics();
    preview->setText(plain_label(metrics.elidedText(to_qt(filter()), Qt::ElideRight, 24 * metrics.height())));
    for (QAction* action : joining) action->setEnabled(node() != nullptr && !workspace_.filterText().isEmpty());
  });
  return menu->menuAction();
}

void FieldActions::enable() {
  for (QAction* action : std::as_const(needPacket_)) action->setEnabled(fields_.rowCount() > 0);
  for (QAction* action : std::as_const(needField_)) action->setEnabled(node() != nullptr);
  plot_->setEnabled(plottable().has_value());
}

void FieldActions::showMenu(QPoint place) {
  if (fields_.rowCount() == 0) return;
  if (const QModelIndex field = tree_.indexAt(place); field.isValid()) tree_.setCurrentIndex(field);
  menu_->popup(tree_.viewport()->mapToGlobal(place));
}

const Node* FieldActions::node() const { return fields_.node(tree_.currentIndex()); }

std::optional<FieldPath> FieldActions::plottable() const {
  if (node() == nullptr || fields_.details()->row()->topic.empty()) return std::nullopt;
  // A payload that is a bare number has no line but its own.
  const Tree& tree = fields_.details()->tree();
  const std::size_t item =
      node()->field == Field::payload ? tree.find(Field::content) : FieldTreeModel::itemOf(tree_.currentIndex());
  if (item == Tree::no_node || !plottable_value(tree[item])) return std::nullopt;
  return FieldPath::of(tree, item);
}

std::string FieldActions::filter() const {
  if (node() == nullptr) return {};
  return filter_for(fields_.details()->tree(), FieldTreeModel::itemOf(tree_.currentIndex()));
}

void FieldActions::useFilter(FilterJoin join, bool apply) {
  const QString text = to_qt(join_filters(workspace_.filterText().toStdString(), filter(), join));
  if (apply) {
    workspace_.setFilter(text);
  } else {
    Q_EMIT workspace_.prepareFilter(text);
  }
}

void FieldActions::copyValue() {
  const bool spelled_out = info_of(node()->field).type != FieldType::protocol;
  if (spelled_out && !ByteActions::fitsClipboard(node()->value.size(), workspace_)) return;
  std::string value;
  append_field_value(value, fields_.details()->tree(), FieldTreeModel::itemOf(tree_.currentIndex()));
  copy(to_qt(value), tr("Copied the value"));
}

void FieldActions::copy(const QString& text, const QString& announcement) {
  QApplication::clipboard()->setText(text);
  Q_EMIT workspace_.announce(announcement);
}

}  // namespace mqttscope::ui
