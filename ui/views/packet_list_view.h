// The packet list: a table with rows of one height, whose cost does not grow with their number.
#pragma once

#include <QTableView>

namespace mqttscope::ui {

class PacketListView : public QTableView {
  Q_OBJECT

 public:
  explicit PacketListView(QAbstractItemModel& packets, QWidget* parent = nullptr);

  /// Keeps the newest row in sight, unless the user has scrolled away from it.
  void setFollowing(bool following) { following_ = following; }

  void reset() override;

 protected:
  void rowsInserted(const QModelIndex& parent, int first, int last) override;
  QModelIndex moveCursor(CursorAction action, Qt::KeyboardModifiers modifiers) override;
  /// Qt's search as you type would read every row of the capture.
  void keyboardSearch(const QString& /*text*/) override {}

 private:
  void widenColumnsFor(int row);

  bool following_ = false;
  std::vector<int> fittedWidths_;  ///< A column of another width was set by the user, and is left alone.
};

}  // namespace mqttscope::ui
