// The tree of a packet's fields. It remembers, for each kind of field, whether the user wants it open.
#pragma once

#include <QJsonObject>
#include <QTreeView>
#include <optional>

#include "dissector/base/fields/field_path.h"

namespace mqttscope::ui {

class DeferredSettings;
class FieldDelegate;
class FieldTreeModel;

class FieldTreeView : public QTreeView {
  Q_OBJECT

 public:
  FieldTreeView(FieldTreeModel& fields, DeferredSettings& settings, QWidget* parent = nullptr);

  /// After the model has been reset: opens what was open, and selects the field that was selected, to compare the two.
  void showPacket();
  /// Opens the way to it.
  void selectItem(std::size_t item);
  void setHoveredItem(std::size_t item);
  /// The field and all below it; everything for an invalid index. Folds of a long list are not opened.
  void setSubtreeOpen(const QModelIndex& field, bool open);
  /// The lines that are not inside a closed one, indented.
  QString visibleText() const;

 Q_SIGNALS:
  void itemSelected(std::size_t item);
  void itemHovered(std::size_t item);
  void linkFollowed(std::size_t row);
  void copyRequested();

 protected:
  bool event(QEvent* event) override;
  bool viewportEvent(QEvent* event) override;
  void focusInEvent(QFocusEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseReleaseEvent(QMouseEvent* event) override;
  void currentChanged(const QModelIndex& current, const QModelIndex& previous) override;

 private:
  void restoreBelow(const QModelIndex& parent);
  bool wantedOpen(const QModelIndex& field) const;
  void remember(const QModelIndex& field, bool open);
  void openWayTo(const QModelIndex& field);
  bool isReachable(const QModelIndex& field) const;
  void fitPlaceColumn();
  QModelIndex linkAt(QPoint point) const;
  bool follow(const QModelIndex& field);

  FieldTreeModel& fields_;
  DeferredSettings& settings_;
  FieldDelegate* delegate_;
  QJsonObject open_;  ///< By the names of fields.
  bool restoring_ = false;
  std::optional<FieldPath> lastField_;
  QPersistentModelIndex pressedLink_;
};

}  // namespace mqttscope::ui
