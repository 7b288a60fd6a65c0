// The workspace's current row as a field tree beside its bytes, with selection and hover kept in step both ways.
#pragma once

#include <QWidget>

#include "ui/models/byte_range.h"

class QLabel;
class QSplitter;

namespace mqttscope::ui {

class ByteActions;
class ByteTabs;
class DeferredSettings;
class FieldActions;
class FieldTreeModel;
class FieldTreeView;
class Workspace;

class PacketPane : public QWidget {
  Q_OBJECT

 public:
  explicit PacketPane(Workspace& workspace, QWidget* parent = nullptr);

  /// For the window's menus. Some stand for submenus. They enable themselves, and their shortcuts work as they are.
  QList<QAction*> editActions() const;
  QList<QAction*> viewActions() const;
  QList<QAction*> analyzeActions() const;

  /// Selects bytes of the current packet, as soon as it has been read.
  void markBytes(std::size_t offset, std::size_t length);

 protected:
  void resizeEvent(QResizeEvent* event) override;
  void hideEvent(QHideEvent* event) override;

 private:
  void showRow();
  void showMessage();
  void hover(std::size_t item);
  void divide();

  Workspace& workspace_;
  DeferredSettings* settings_;
  FieldTreeModel* fields_;
  FieldTreeView* tree_;
  ByteTabs* bytes_;
  QSplitter* splitter_;
  QLabel* message_;
  FieldActions* fieldActions_;
  ByteActions* byteActions_;
  ByteRange toMark_;
};

}  // namespace mqttscope::ui
