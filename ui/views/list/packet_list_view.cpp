#include "ui/views/list/packet_list_view.h"

#include <QClipboard>
#include <QGuiApplication>
#include <QKeyEvent>
#include <QPainter>
#include <QProxyStyle>
#include <QScopedValueRollback>
#include <QScrollBar>

#include "ui/models/document.h"
#include "ui/models/list/navigator.h"
#include "ui/models/list/packet_list_model.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/list/column_header.h"
#include "ui/views/list/packet_delegate.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t most_kept_lines = 1000;
constexpr int most_copied_lines = 10'000;

/// With Qt's margins, a right-aligned number runs into the text of the next column.
class RoomyStyle : public QProxyStyle {
 public:
  RoomyStyle() : QProxyStyle(QStringLiteral("Fusion")) {}

  int pixelMetric(PixelMetric metric, const QStyleOption* option, const QWidget* widget) const override {
    constexpr int margin = 5;
    return metric == PM_FocusFrameHMargin ? margin : QProxyStyle::pixelMetric(metric, option, widget);
  }
  void drawControl(ControlElement element, const QStyleOption* option, QPainter* painter,
                   const QWidget* widget) const override {
    const auto* header = qstyleoption_cast<const QStyleOptionHeader*>(option);
    if (element != CE_HeaderLabel || header == nullptr)
      return QProxyStyle::drawControl(element, option, painter, widget);
    constexpr int inset = 3;
    QStyleOptionHeader label = *header;
    label.rect.adjust(inset, 0, -inset, 0);
    QProxyStyle::drawControl(element, &label, painter, widget);
  }
};

std::size_t line_count(const QItemSelection& selection) {
  std::size_t count = 0;
  for (const QItemSelectionRange& range : selection) {
    if (range.left() == 0) count += static_cast<std::size_t>(range.height());
  }
  return count;
}

}  // namespace

PacketListView::PacketListView(Workspace& workspace, PacketListModel& packets, Navigator& navigator, QWidget* parent)
    : LongTable(parent),
      workspace_(workspace),
      packets_(packets),
      navigator_(navigator),
      delegate_(new PacketDelegate(packets, navigator, this)),
      header_(new ColumnHeader(packets, workspace, this)) {
  setAccessibleName(tr("Packets"));
  setItemDelegate(delegate_);

  setSelectionMode(ExtendedSelection);
  setFrameShape(NoFrame);
  auto* roomy = new RoomyStyle;
  roomy->setParent(this);
  setStyle(roomy);
  header_->setStyle(roomy);

  setHorizontalHeader(header_);
  setModel(&packets);
  // To paint itself, a header asks whether each line of its column is selected.
  header_->setSelectionModel(new QItemSelectionModel(&packets, header_));
  disconnect(header_, SIGNAL(sectionPressed(int)), this, nullptr);
  disconnect(header_, SIGNAL(sectionEntered(int)), this, nullptr);

  connect(&workspace, &Workspace::currentRowChanged, this, &PacketListView::showCurrentRow);
  connect(&workspace, &Workspace::focusList, this, qOverload<>(&QWidget::setFocus));
  connect(&workspace, &Workspace::addColumn, this,
          [this](const FieldPath& path) { header_->addColumn(ListColumn(path)); });
  connect(&navigator, &Navigator::changed, viewport(), qOverload<>(&QWidget::update));
  connect(&packets, &PacketListModel::modelReset, this, [this] {
    updateGeometries();
    Q_EMIT selectedCountChanged();
  });
  connect(&packets.sorted(), &SortedRows::aboutToReorder, this, [this] {
    keptSelection_ = selectedCount() > 1 && selectedCount() <= most_kept_lines ? selectedRows() : RowSet();
  });
  connect(&packets, &PacketListModel::reordered, this, &PacketListView::restoreSelection);
  connect(&packets, &PacketListModel::columnsChanged, this, [this] {
    // The same lines, over the columns that there are now.
    QItemSelection lines;
    for (const QItemSelectionRange& range : selectionModel()->selection()) {
      if (range.left() != 0) continue;
      lines.select(packets_.index(range.top(), 0), packets_.index(range.bottom(), packets_.columnCount() - 1));
    }
    selectionModel()->select(lines, QItemSelectionModel::ClearAndSelect);
    showCurrentRow();
  });
  connect(&packets.sorted(), &SortedRows::advanced, this, [this] {
    chooseRowIfNone();
    if (packets_.rowCount() == 0) viewport()->update();
  });
}

void PacketListView::setColored(bool colored) {
  delegate_->setColored(colored);
  viewport()->update();
}

void PacketListView::step(int lines) { goToLine(currentIndex().row() + lines); }

void PacketListView::goToLine(int line) {
  const QModelIndex cell = packets_.index(line, 0);
  if (cell.isValid())
    selectionModel()->setCurrentIndex(cell, QItemSelectionModel::ClearAndSelect | QItemSelectionModel::Rows);
}

RowSet PacketListView::selectedRows() const {
  if (selectedCount() == workspace_.shown().rows().size()) return workspace_.shown().rows();
  std::vector<bool> chosen;
  for (const QItemSelectionRange& range : selectionModel()->selection()) {
    for (int line = range.top(); line <= range.bottom(); ++line) {
      const std::size_t row = packets_.indexRow(line);
      if (row >= chosen.size()) chosen.resize(2 * row + 1);
      chosen[row] = true;
    }
  }
  RowSet rows;
  for (std::size_t row = 0; row < chosen.size(); ++row) {
    if (chosen[row]) rows.add(row);
  }
  return rows;
}

std::size_t PacketListView::selectedCount() const { return line_count(selectionModel()->selection()); }

void PacketListView::copySelection() {
  QItemSelection ranges = selectionModel()->selection();
  std::ranges::sort(ranges, {}, &QItemSelectionRange::top);
  QStringList lines;
  for (const QItemSelectionRange& range : ranges) {
    for (int line = range.top(); line <= range.bottom() && lines.size() < most_copied_lines; ++line) {
      QStringList cells;
      for (int column = 0; column < packets_.columnCount(); ++column)
        cells << packets_.index(line, column).data().toString();
      lines << cells.join(u'\t');
    }
  }
  if (lines.isEmpty()) return;
  QGuiApplication::clipboard()->setText(lines.join(u'\n'));
  const auto count = static_cast<std::size_t>(lines.size());
  Q_EMIT workspace_.announce(count < selectedCount()
                                 ? tr("Copied the first %1 lines. The File menu exports any number").arg(grouped(count))
                                 : counted(count, tr("Copied 1 line"), tr("Copied %1 lines")));
}

void PacketListView::rowsInserted(const QModelIndex& parent, int first, int last) {
  const bool at_end = verticalScrollBar()->value() == verticalScrollBar()->maximum();
  LongTable::rowsInserted(parent, first, last);
  if (!currentIndex().isValid()) showCurrentRow();
  chooseRowIfNone();
  if (following_ && at_end && !packets_.sorted().sorting())
    verticalScrollBar()->triggerAction(QScrollBar::SliderToMaximum);
}

void PacketListView::currentChanged(const QModelIndex& current, const QModelIndex& previous) {
  LongTable::currentChanged(current, previous);
  if (!placing_ && current.isValid()) workspace_.setCurrentRow(packets_.indexRow(current.row()));
}

void PacketListView::selectionChanged(const QItemSelection& selected, const QItemSelection& deselected) {
  // For a screen reader, the table lists every cell of both.
  if (line_count(selected) + line_count(deselected) <= most_copied_lines) {
    LongTable::selectionChanged(selected, deselected);
  } else {
    viewport()->update();
  }
  Q_EMIT selectedCountChanged();
}

void PacketListView::keyPressEvent(QKeyEvent* event) {
  const bool shifted = event->modifiers() == Qt::ShiftModifier;
  if (event->matches(QKeySequence::Copy)) {
    copySelection();
  } else if (event->key() == Qt::Key_R && (shifted || event->modifiers() == Qt::NoModifier)) {
    navigator_.goToRelated(shifted ? Navigator::Way::backward : Navigator::Way::forward);
  } else if (event->key() == Qt::Key_Left || event->key() == Qt::Key_Right) {
    horizontalScrollBar()->triggerAction(event->key() == Qt::Key_Left ? QScrollBar::SliderSingleStepSub
                                                                      : QScrollBar::SliderSingleStepAdd);
  } else {
    LongTable::keyPressEvent(event);
  }
}

void PacketListView::focusInEvent(QFocusEvent* event) {
  // The table would make its first line current, while the current row may be yet to come.
  QAbstractScrollArea::focusInEvent(event);  // NOLINT(bugprone-parent-virtual-call)
  viewport()->update();
}

void PacketListView::paintEvent(QPaintEvent* event) {
  LongTable::paintEvent(event);
  if (packets_.rowCount() > 0) return;
  QPainter painter(viewport());
  painter.setPen(muted_text(palette()));
  painter.drawText(viewport()->rect(), Qt::AlignCenter | Qt::TextWordWrap, emptyText());
}

void PacketListView::showCurrentRow() {
  const std::optional<std::size_t> row = workspace_.currentRow();
  if (currentIndex().isValid() && row == packets_.indexRow(currentIndex().row())) return;
  const QScopedValueRollback placing(placing_, true);
  const std::optional<int> line = row ? packets_.lineOf(*row) : std::nullopt;
  if (!line) return selectionModel()->clear();
  const QModelIndex cell = packets_.index(*line, 0);
  const QRect place = visualRect(cell);
  if (place.top() < 0 || place.bottom() > viewport()->height()) scrollTo(cell, PositionAtCenter);
  goToLine(*line);
}

void PacketListView::restoreSelection(bool scroll) {
  delegate_->setInCaptureOrder(!packets_.sorted().sorting());
  const int top = verticalScrollBar()->value();
  selectionModel()->reset();
  showCurrentRow();
  if (!scroll) verticalScrollBar()->setValue(top);
  const RowSet kept = std::exchange(keptSelection_, {});
  QItemSelection lines;
  for (int line = 0; line < packets_.rowCount() && static_cast<std::size_t>(lines.size()) < kept.size(); ++line) {
    if (kept.contains(packets_.indexRow(line)))
      lines.select(packets_.index(line, 0), packets_.index(line, packets_.columnCount() - 1));
  }
  if (!lines.isEmpty()) selectionModel()->select(lines, QItemSelectionModel::ClearAndSelect);
}

/// Where a filter hides the current row, the next shown one takes its place.
void PacketListView::chooseRowIfNone() {
  const std::optional<std::size_t> row = workspace_.currentRow();
  const RowSet& shown = workspace_.shown().rows();
  if (!row) {
    if (packets_.rowCount() > 0) workspace_.setCurrentRow(packets_.indexRow(0));
  } else if (!shown.contains(*row) && workspace_.shown().hasSeen(*row)) {
    const std::size_t place = shown.count_below(*row);
    if (place < shown.size()) {
      workspace_.setCurrentRow(shown.at(place));
    } else if (!workspace_.shown().busy()) {
      workspace_.setCurrentRow(place > 0 ? std::optional(shown.at(place - 1)) : std::nullopt);
    }
  }
}

QString PacketListView::emptyText() const {
  if (workspace_.shown().busy()) return tr("Filtering\u2026");
  if (packets_.sorted().busy()) return tr("Sorting\u2026");
  if (workspace_.filterText().isEmpty())
    return tr("No packets so far. View > Connection Events shows opens and closes.");
  return workspace_.document().busy()
             ? tr("No packet matches the filter so far.")
             : tr("No packet matches the filter.\nChange it with Ctrl+/, or clear it with Ctrl+Shift+/.");
}

}  // namespace mqttscope::ui
