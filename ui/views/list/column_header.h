// The packet list's header: it sorts on a click, fits the columns, and lets the user choose and move them.
#pragma once

#include <QHeaderView>

namespace mqttscope::ui {

class DeferredSettings;
class ListColumn;
class PacketListModel;
class Workspace;

class ColumnHeader : public QHeaderView {
  Q_OBJECT

 public:
  ColumnHeader(PacketListModel& packets, Workspace& workspace, QWidget* parent);

  /// Before the last column, which takes the room that is left.
  void addColumn(const ListColumn& column);
  /// Forgets the widths that the user has set.
  void fitColumns();
  /// Fills a menu with the choice of columns, and with the ways to sort and move them by keyboard.
  void fillMenu(QMenu& menu, int section = -1);

 protected:
  void contextMenuEvent(QContextMenuEvent* event) override;
  void changeEvent(QEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;

 private:
  void sortBy(int section);
  void showSorting();
  void moveColumn(int from, int to);
  void removeColumn(const ListColumn& column);
  void refit();
  void widenFor(int first, int last);
  void leaveRoomForLast();
  void noteWidth(int section, int width);

  PacketListModel& packets_;
  Workspace& workspace_;
  QVariantMap chosenWidths_;  ///< By the column's name.
  bool fitting_ = false;
  DeferredSettings* settings_;
};

}  // namespace mqttscope::ui
