#include "ui/views/packet_list_view.h"

#include <QHeaderView>
#include <QProxyStyle>
#include <QScrollBar>

#include "ui/models/roles.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int sampled_rows = 200;
constexpr int widest_column_in_letters = 28;
constexpr int padding_in_letters = 3;

/// With Qt's margins, a right-aligned number runs into the text of the next column.
class RoomyStyle : public QProxyStyle {
 public:
  int pixelMetric(PixelMetric metric, const QStyleOption* option, const QWidget* widget) const override {
    constexpr int margin = 6;
    return metric == PM_FocusFrameHMargin ? margin : QProxyStyle::pixelMetric(metric, option, widget);
  }
  void drawControl(ControlElement element, const QStyleOption* option, QPainter* painter,
                   const QWidget* widget) const override {
    const auto* header = qstyleoption_cast<const QStyleOptionHeader*>(option);
    if (element != CE_HeaderLabel || header == nullptr)
      return QProxyStyle::drawControl(element, option, painter, widget);
    constexpr int inset = 4;
    QStyleOptionHeader label = *header;
    label.rect.adjust(inset, 0, -inset, 0);
    QProxyStyle::drawControl(element, &label, painter, widget);
  }
};

}  // namespace

PacketListView::PacketListView(QAbstractItemModel& packets, QWidget* parent) : QTableView(parent) {
  setAccessibleName(tr("Packets"));
  setFont(fixed_font());
  setItemDelegate(new SeverityDelegate(this));
  setSelectionBehavior(SelectRows);
  setSelectionMode(SingleSelection);
  setHorizontalScrollMode(ScrollPerPixel);
  setTabKeyNavigation(false);
  setShowGrid(false);
  setWordWrap(false);

  auto* roomy = new RoomyStyle;
  roomy->setParent(this);
  setStyle(roomy);
  horizontalHeader()->setStyle(roomy);

  verticalHeader()->hide();
  verticalHeader()->setSectionResizeMode(QHeaderView::Fixed);
  verticalHeader()->setMinimumSectionSize(1);
  verticalHeader()->setDefaultSectionSize(SeverityDelegate::lineHeight(fontMetrics()));
  horizontalHeader()->setHighlightSections(false);
  horizontalHeader()->setSectionsClickable(false);
  horizontalHeader()->setStretchLastSection(true);
  setModel(&packets);
}

void PacketListView::reset() {
  QTableView::reset();
  fittedWidths_.clear();
}

void PacketListView::rowsInserted(const QModelIndex& parent, int first, int last) {
  const bool at_end = verticalScrollBar()->value() == verticalScrollBar()->maximum();
  QTableView::rowsInserted(parent, first, last);
  // Frame numbers and times are widest in the last row; the first rows stand for the rest.
  for (int row = first; row < std::min(last, sampled_rows); ++row) widenColumnsFor(row);
  widenColumnsFor(last);
  if (first == 0) setCurrentIndex(model()->index(0, 0));
  if (following_ && at_end) {
    // The headers learn of the rows after this call.
    QMetaObject::invokeMethod(this, &QTableView::scrollToBottom, Qt::QueuedConnection);
  }
}

QModelIndex PacketListView::moveCursor(CursorAction action, Qt::KeyboardModifiers modifiers) {
  if (action == MoveHome) return model()->index(0, 0);
  if (action == MoveEnd) return model()->index(model()->rowCount() - 1, 0);
  return QTableView::moveCursor(action, modifiers);
}

void PacketListView::widenColumnsFor(int row) {
  const QFontMetrics metrics = fontMetrics();
  const int letter = metrics.horizontalAdvance(u'0');
  const auto width_of = [&](const QVariant& text) {
    return std::min(metrics.horizontalAdvance(text.toString()), widest_column_in_letters * letter) +
           padding_in_letters * letter;
  };
  // The last column takes what is left.
  for (int column = 0; column < model()->columnCount() - 1; ++column) {
    const auto place = static_cast<std::size_t>(column);
    if (place == fittedWidths_.size()) {
      fittedWidths_.push_back(width_of(model()->headerData(column, Qt::Horizontal)));
    } else if (columnWidth(column) != fittedWidths_[place]) {
      continue;
    }
    const QModelIndex cell = model()->index(row, column);
    const int sign = cell.data(sign_role).toBool() ? 2 * metrics.height() - letter : 0;
    fittedWidths_[place] = std::max(fittedWidths_[place], sign + width_of(cell.data()));
    setColumnWidth(column, fittedWidths_[place]);
  }
}

}  // namespace mqttscope::ui
