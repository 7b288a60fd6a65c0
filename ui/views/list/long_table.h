// A table of whole lines of one height, whose cost does not grow with their number.
#pragma once

#include <QTableView>

namespace mqttscope::ui {

/// QTableView keeps eight bytes a line in its vertical header and walks them at each insertion, which takes 100 ms at
/// ten million. So here that header stays empty, and lines are placed by arithmetic. Screen readers still see a table.
class LongTable : public QTableView {
 public:
  explicit LongTable(QWidget* parent = nullptr);

  void setModel(QAbstractItemModel* model) override;
  QRect visualRect(const QModelIndex& cell) const override;
  QModelIndex indexAt(const QPoint& point) const override;
  /// Up and down only.
  void scrollTo(const QModelIndex& cell, ScrollHint hint = EnsureVisible) override;

 protected:
  int verticalOffset() const override;
  QModelIndex moveCursor(CursorAction action, Qt::KeyboardModifiers modifiers) override;
  void setSelection(const QRect& area, QItemSelectionModel::SelectionFlags command) override;
  QRegion visualRegionForSelection(const QItemSelection& /*selection*/) const override { return viewport()->rect(); }
  void updateGeometries() override;
  void scrollContentsBy(int dx, int dy) override;
  void rowsInserted(const QModelIndex& parent, int first, int last) override;
  void dataChanged(const QModelIndex& first, const QModelIndex& last, const QList<int>& roles) override;
  void paintEvent(QPaintEvent* event) override;
  /// Qt's search as you type would read every line.
  void keyboardSearch(const QString& /*text*/) override {}

 private:
  int lineHeight() const;
  int linesInSight() const { return std::max(viewport()->height() / lineHeight(), 1); }
  int lineCount() const { return model() != nullptr ? model()->rowCount() : 0; }
  /// Also above and below the viewport, and beyond the lines that exist.
  int lineAt(int y) const;
};

}  // namespace mqttscope::ui
