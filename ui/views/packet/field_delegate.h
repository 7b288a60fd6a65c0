// Paints a line of the field tree: bits in a fixed font, links as links, and findings wrapped to be read in full.
#pragma once

#include <QStyledItemDelegate>

class QTreeView;

namespace mqttscope::ui {

class FieldTreeModel;

class FieldDelegate : public QStyledItemDelegate {
 public:
  FieldDelegate(const FieldTreeModel& fields, QTreeView& view);

  /// The line whose bytes are under the mouse.
  void setHovered(const QModelIndex& field) { hovered_ = field; }
  /// Where a click follows the link; empty if the field is none.
  QRect linkRect(const QModelIndex& field) const;

  void paint(QPainter* painter, const QStyleOptionViewItem& option, const QModelIndex& cell) const override;
  QSize sizeHint(const QStyleOptionViewItem& option, const QModelIndex& cell) const override;

 private:
  bool wraps(const QModelIndex& field) const;
  /// Of the text in its cell, which leaves room for a sign.
  int textIndent(const QModelIndex& field) const;
  void paintDescription(QPainter& painter, QRect area, const QModelIndex& field, bool selected) const;

  const FieldTreeModel& fields_;
  QTreeView& view_;
  QPersistentModelIndex hovered_;
};

}  // namespace mqttscope::ui
