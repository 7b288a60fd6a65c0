// The packet list: a table with lines of one height, whose cost does not grow with their number.
#pragma once

#include <QTableView>

#include "dissector/index/row_set.h"

namespace mqttscope::ui {

class ColumnHeader;
class Navigator;
class PacketDelegate;
class PacketListModel;
class Workspace;

class PacketListView : public QTableView {
  Q_OBJECT

 public:
  PacketListView(Workspace& workspace, PacketListModel& packets, Navigator& navigator, QWidget* parent = nullptr);

  ColumnHeader& columns() const { return *header_; }
  void setColored(bool colored);
  /// Keeps the newest line in sight, unless the user has scrolled away from it.
  void setFollowing(bool following) { following_ = following; }

  void step(int lines);
  void goToLine(int line);
  RowSet selectedRows() const;
  std::size_t selectedCount() const;
  /// As lines of tab-separated cells.
  void copySelection();

 Q_SIGNALS:
  void selectedCountChanged();

 protected:
  void rowsInserted(const QModelIndex& parent, int first, int last) override;
  void currentChanged(const QModelIndex& current, const QModelIndex& previous) override;
  void selectionChanged(const QItemSelection& selected, const QItemSelection& deselected) override;
  void dataChanged(const QModelIndex& first, const QModelIndex& last, const QList<int>& roles) override;
  QModelIndex moveCursor(CursorAction action, Qt::KeyboardModifiers modifiers) override;
  /// Qt's search as you type would read every row of the capture.
  void keyboardSearch(const QString& /*text*/) override {}
  void keyPressEvent(QKeyEvent* event) override;
  void focusInEvent(QFocusEvent* event) override;
  void changeEvent(QEvent* event) override;
  void paintEvent(QPaintEvent* event) override;

 private:
  void showCurrentRow();
  void chooseRowIfNone();
  QString emptyText() const;

  Workspace& workspace_;
  PacketListModel& packets_;
  Navigator& navigator_;
  PacketDelegate* delegate_;
  ColumnHeader* header_;
  bool following_ = false;
  bool placing_ = false;  ///< The current line is being set after the workspace, not the other way round.
};

}  // namespace mqttscope::ui
