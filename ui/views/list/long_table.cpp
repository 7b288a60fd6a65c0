#include "ui/views/list/long_table.h"

#include <QAbstractButton>
#include <QHeaderView>
#include <QPainter>
#include <QScrollBar>

#include "ui/views/theme.h"

namespace mqttscope::ui {

LongTable::LongTable(QWidget* parent) : QTableView(parent) {
  setSelectionBehavior(SelectRows);
  setHorizontalScrollMode(ScrollPerPixel);
  setVerticalScrollMode(ScrollPerItem);
  setTabKeyNavigation(false);
  setWordWrap(false);
  verticalHeader()->hide();
  // The button in the corner between the two headers.
  findChild<QAbstractButton*>()->hide();
}

void LongTable::setModel(QAbstractItemModel* model) {
  QTableView::setModel(model);
  verticalHeader()->setModel(nullptr);
}

QRect LongTable::visualRect(const QModelIndex& cell) const {
  if (!cell.isValid()) return {};
  return {columnViewportPosition(cell.column()), cell.row() * lineHeight() - verticalOffset(),
          columnWidth(cell.column()), lineHeight()};
}

QModelIndex LongTable::indexAt(const QPoint& point) const {
  return model()->index(lineAt(point.y()), columnAt(point.x()));
}

void LongTable::scrollTo(const QModelIndex& cell, ScrollHint hint) {
  if (!cell.isValid()) return;
  QScrollBar& bar = *verticalScrollBar();
  bar.setValue(hint == PositionAtCenter ? cell.row() - linesInSight() / 2
                                        : std::clamp(bar.value(), cell.row() - linesInSight() + 1, cell.row()));
}

int LongTable::verticalOffset() const { return verticalScrollBar()->value() * lineHeight(); }

QModelIndex LongTable::moveCursor(CursorAction action, Qt::KeyboardModifiers /*modifiers*/) {
  if (lineCount() == 0) return {};
  int line = currentIndex().row();
  switch (action) {
    case MoveUp: line -= 1; break;
    case MoveDown: line += 1; break;
    case MovePageUp: line -= linesInSight(); break;
    case MovePageDown: line += linesInSight(); break;
    case MoveHome: line = 0; break;
    case MoveEnd: line = lineCount(); break;
    default: break;
  }
  return model()->index(std::clamp(line, 0, lineCount() - 1), std::max(currentIndex().column(), 0));
}

void LongTable::setSelection(const QRect& area, QItemSelectionModel::SelectionFlags command) {
  const int first = std::max(lineAt(std::min(area.top(), area.bottom())), 0);
  const int last = std::min(lineAt(std::max(area.top(), area.bottom())), lineCount() - 1);
  if (first > last) return;
  selectionModel()->select(QItemSelection(model()->index(first, 0), model()->index(last, model()->columnCount() - 1)),
                           command);
}

void LongTable::updateGeometries() {
  const int top = horizontalHeader()->sizeHint().height();
  setViewportMargins(0, top, 0, 0);
  const QRect area = viewport()->geometry();
  horizontalHeader()->setGeometry(area.left(), area.top() - top, area.width(), top);
  horizontalScrollBar()->setRange(0, std::max(horizontalHeader()->length() - area.width(), 0));
  horizontalScrollBar()->setPageStep(area.width());
  horizontalScrollBar()->setSingleStep(2 * lineHeight());
  verticalScrollBar()->setRange(0, std::max(lineCount() - linesInSight(), 0));
  verticalScrollBar()->setPageStep(linesInSight());
}

void LongTable::scrollContentsBy(int /*dx*/, int /*dy*/) {
  horizontalHeader()->setOffset(horizontalScrollBar()->value());
  viewport()->update();
}

void LongTable::rowsInserted(const QModelIndex& /*parent*/, int first, int /*last*/) {
  updateGeometries();
  if (first <= lineAt(viewport()->height())) viewport()->update();
}

void LongTable::dataChanged(const QModelIndex& /*first*/, const QModelIndex& /*last*/, const QList<int>& /*roles*/) {
  viewport()->update();
}

void LongTable::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(viewport());
  QStyleOptionViewItem option;
  initViewItemOption(&option);
  const QStyle::State plain = option.state;
  for (int line = lineAt(0); line <= lineAt(viewport()->height()) && line < lineCount(); ++line) {
    option.state = plain;
    option.state.setFlag(QStyle::State_Selected, selectionModel()->isSelected(model()->index(line, 0)));
    option.state.setFlag(QStyle::State_HasFocus, hasFocus() && line == currentIndex().row());
    for (int column = 0; column < model()->columnCount(); ++column) {
      const QModelIndex cell = model()->index(line, column);
      option.rect = visualRect(cell);
      if (option.rect.intersects(viewport()->rect())) itemDelegate()->paint(&painter, option, cell);
    }
  }
}

int LongTable::lineHeight() const { return SeverityDelegate::lineHeight(fontMetrics()); }

int LongTable::lineAt(int y) const {
  const int position = y + verticalOffset();
  return position < 0 ? -1 : position / lineHeight();
}

}  // namespace mqttscope::ui
