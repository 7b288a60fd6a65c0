// The packet list, whose current line is the workspace's current row.
#pragma once

#include "dissector/query/index/row_set.h"
#include "ui/views/list/long_table.h"

namespace mqttscope::ui {

class ColumnHeader;
class Navigator;
class PacketDelegate;
class PacketListModel;
class Workspace;

class PacketListView : public LongTable {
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
  void keyPressEvent(QKeyEvent* event) override;
  void focusInEvent(QFocusEvent* event) override;

  void paintEvent(QPaintEvent* event) override;

 private:
  void showCurrentRow();
  void restoreSelection(bool scroll);
  void chooseRowIfNone();
  QString emptyText() const;

  Workspace& workspace_;
  PacketListModel& packets_;
  Navigator& navigator_;
  PacketDelegate* delegate_;
  ColumnHeader* header_;
  RowSet keptSelection_;  ///< While the lines change places.
  bool following_ = false;
  bool placing_ = false;  ///< The current line is being set after the workspace, not the other way round.
};

}  // namespace mqttscope::ui
