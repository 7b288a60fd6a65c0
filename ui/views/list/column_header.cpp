#include "ui/views/list/column_header.h"

#include <QContextMenuEvent>
#include <QGuiApplication>
#include <QMenu>
#include <QScopedValueRollback>

#include "ui/dialogs/field_dialog.h"
#include "ui/models/deferred_settings.h"
#include "ui/models/document.h"
#include "ui/models/list/packet_list_model.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/actions.h"
#include "ui/views/list/packet_delegate.h"

namespace mqttscope::ui {
namespace {

constexpr int sampled_lines = 100;
constexpr int widest_in_letters = 24;
constexpr int narrowest_in_letters = 16;
constexpr int padding_in_letters = 2;

}  // namespace

ColumnHeader::ColumnHeader(PacketListModel& packets, Workspace& workspace, QWidget* parent)
    : QHeaderView(Qt::Horizontal, parent),
      packets_(packets),
      workspace_(workspace),
      chosenWidths_(workspace.settings().value("column_widths").toObject().toVariantMap()),
      settings_(new DeferredSettings(workspace.settings(), this)) {
  setAccessibleName(tr("Columns"));
  setSectionsClickable(true);
  setSectionsMovable(true);
  setStretchLastSection(true);
  connect(this, &QHeaderView::sectionClicked, this, &ColumnHeader::sortBy);
  connect(this, &QHeaderView::sectionResized, this,
          [this](int section, int /*before*/, int width) { noteWidth(section, width); });
  // The model keeps the order, so the header's own move is taken back.
  connect(this, &QHeaderView::sectionMoved, this, [this](int /*section*/, int from, int to) {
    if (fitting_) return;
    const QScopedValueRollback own_change(fitting_, true);
    moveSection(to, from);
    moveColumn(from, to);
  });
  connect(&packets, &PacketListModel::columnsChanged, this, &ColumnHeader::refit);
  connect(&workspace.document(), &Document::replaced, this, &ColumnHeader::refit);
  connect(&packets, &PacketListModel::rowsInserted, this,
          [this](const QModelIndex& /*parent*/, int first, int last) { widenFor(first, last); });
  connect(&packets, &PacketListModel::reordered, this, [this] { widenFor(0, packets_.rowCount() - 1); });
  connect(&packets.sorted(), &SortedRows::advanced, this, &ColumnHeader::showSorting);
}

void ColumnHeader::addColumn(const ListColumn& column) {
  std::vector<ListColumn> columns = packets_.columns();
  if (std::ranges::count(columns, column) > 0) {
    return Q_EMIT workspace_.announce(tr("%1 is a column already").arg(column.title()));
  }
  columns.insert(columns.back().kind() == ListColumn::Kind::content ? columns.end() - 1 : columns.end(), column);
  packets_.setColumns(columns);
}

void ColumnHeader::fitColumns() {
  chosenWidths_.clear();
  settings_->setValue("column_widths", QJsonObject());
  refit();
}

void ColumnHeader::fillMenu(QMenu& menu, int section) {
  const std::vector<ListColumn>& shown = packets_.columns();
  std::vector<ListColumn> offered = ListColumn::builtIn();
  std::ranges::copy_if(shown, std::back_inserter(offered),
                       [](const ListColumn& column) { return column.kind() == ListColumn::Kind::field; });
  for (const ListColumn& column : offered) {
    const bool present = std::ranges::count(shown, column) > 0;
    QAction* action = menu.addAction(plain_label(column.title()), this,
                                     [=, this] { present ? removeColumn(column) : addColumn(column); });
    action->setCheckable(true);
    action->setChecked(present);
    action->setEnabled(!present || shown.size() > 1);
  }
  menu.addSeparator();
  menu.addAction(tr("Add a &Field\u2026"), this, [this] {
    auto* dialog = new FieldDialog(window());
    connect(dialog, &QDialog::accepted, this, [this, dialog] { addColumn(ListColumn(dialog->field())); });
    dialog->open();
  });
  if (section >= 0) {
    menu.addAction(tr("&Remove %1").arg(plain_label(shown[static_cast<std::size_t>(section)].title())), this,
                   [this, column = shown[static_cast<std::size_t>(section)]] { removeColumn(column); })
        ->setEnabled(shown.size() > 1);
  }
  QMenu* sort = menu.addMenu(tr("&Sort By"));
  QMenu* move = menu.addMenu(tr("&Move Left"));
  for (int place = 0; place < count(); ++place) {
    const QString title = plain_label(shown[static_cast<std::size_t>(place)].title());
    sort->addAction(title, this, [this, place] { sortBy(place); });
    if (place > 0) move->addAction(title, this, [this, place] { moveColumn(place, place - 1); });
  }
  sort->addSeparator();
  sort->addAction(tr("Capture &Order"), this, [this] { packets_.sorted().sortBy(std::nullopt); });
  menu.addAction(tr("Restore the &Default Columns"), this, [this] {
    packets_.setColumns(ListColumn::defaults());
    fitColumns();
  });
}

void ColumnHeader::contextMenuEvent(QContextMenuEvent* event) {
  QMenu* menu = make_menu(*this);
  fillMenu(*menu, logicalIndexAt(event->pos()));
  menu->popup(event->globalPos());
}

void ColumnHeader::changeEvent(QEvent* event) {
  QHeaderView::changeEvent(event);
  if (event->type() == QEvent::FontChange) refit();
}

void ColumnHeader::resizeEvent(QResizeEvent* event) {
  QHeaderView::resizeEvent(event);
  if (!fitting_) widenFor(0, packets_.rowCount() - 1);
}

/// Up, down, then capture order again.
void ColumnHeader::sortBy(int section) {
  const ListColumn column = packets_.columns()[static_cast<std::size_t>(section)];
  const std::optional<SortedRows::Sorting> before = packets_.sorted().sorting();
  std::optional<SortedRows::Sorting> sorting;
  if (!before || before->column != column) {
    sorting = {column, column.kind() == ListColumn::Kind::frame ? Qt::DescendingOrder : Qt::AscendingOrder};
  } else if (before->order == Qt::AscendingOrder) {
    sorting = {column, Qt::DescendingOrder};
  }
  packets_.sorted().sortBy(sorting);
}

void ColumnHeader::showSorting() {
  const std::optional<SortedRows::Sorting>& sorting = packets_.sorted().sorting();
  setSortIndicatorShown(sorting.has_value());
  if (!sorting) return;
  const auto section =
      static_cast<int>(std::ranges::find(packets_.columns(), sorting->column) - packets_.columns().begin());
  if (section == sortIndicatorSection() && sorting->order == sortIndicatorOrder()) return;
  setSortIndicator(section, sorting->order);
  widenFor(0, -1);
}

void ColumnHeader::moveColumn(int from, int to) {
  std::vector<ListColumn> columns = packets_.columns();
  const ListColumn moved = columns[static_cast<std::size_t>(from)];
  columns.erase(columns.begin() + from);
  columns.insert(columns.begin() + to, moved);
  packets_.setColumns(columns);
}

void ColumnHeader::removeColumn(const ListColumn& column) {
  std::vector<ListColumn> columns = packets_.columns();
  std::erase(columns, column);
  packets_.setColumns(columns);
}

void ColumnHeader::refit() {
  const QScopedValueRollback own_change(fitting_, true);
  for (int section = 0; section < count(); ++section) {
    const QString name = packets_.columns()[static_cast<std::size_t>(section)].name();
    resizeSection(section, std::clamp(chosenWidths_.value(name).toInt(), minimumSectionSize(), maximumSectionSize()));
  }
  showSorting();
  widenFor(0, packets_.rowCount() - 1);
}

void ColumnHeader::widenFor(int first, int last) {
  const QScopedValueRollback own_change(fitting_, true);
  const QFontMetrics metrics = fontMetrics();
  const int letter = metrics.horizontalAdvance(u'0');
  const auto width_of = [&](const QVariant& text) {
    return std::min(metrics.horizontalAdvance(text.toString()), widest_in_letters * letter) +
           padding_in_letters * letter;
  };
  std::vector<int> widths;
  for (int section = 0; section < count(); ++section) {
    const int arrow = isSortIndicatorShown() && section == sortIndicatorSection() ? metrics.height() : 0;
    widths.push_back(width_of(packets_.headerData(section, Qt::Horizontal)) + arrow);
  }
  const auto measure = [&](int line) {
    for (int section = 0; section < count() - 1; ++section) {
      int& width = widths[static_cast<std::size_t>(section)];
      width = std::max(width, width_of(packets_.index(line, section).data()) +
                                  (section == 0 ? PacketDelegate::gutterWidth(metrics) : 0));
    }
  };
  // Frame numbers and times are widest in the last line; the first lines stand for the rest.
  for (int line = first; line < std::min(last, sampled_lines); ++line) measure(line);
  if (last >= 0) measure(last);
  for (int section = 0; section < count(); ++section) {
    if (chosenWidths_.contains(packets_.columns()[static_cast<std::size_t>(section)].name())) continue;
    if (const int width = widths[static_cast<std::size_t>(section)]; width > sectionSize(section))
      resizeSection(section, width);
  }
  leaveRoomForLast();
}

void ColumnHeader::leaveRoomForLast() {
  const int letter = fontMetrics().horizontalAdvance(u'0');
  for (const ListColumn::Kind kind : {ListColumn::Kind::topic, ListColumn::Kind::client}) {
    const auto section =
        static_cast<int>(std::ranges::find(packets_.columns(), ListColumn(kind)) - packets_.columns().begin());
    if (section >= count() - 1 || chosenWidths_.contains(ListColumn(kind).name())) continue;
    const int lacking = sectionPosition(count() - 1) + narrowest_in_letters * letter - width();
    const int narrowed = std::max(sectionSize(section) - lacking, narrowest_in_letters * letter);
    if (narrowed < sectionSize(section)) resizeSection(section, narrowed);
  }
}

void ColumnHeader::noteWidth(int section, int width) {
  if (fitting_ || section >= count() - 1 || QGuiApplication::mouseButtons() == Qt::NoButton) return;
  chosenWidths_.insert(packets_.columns()[static_cast<std::size_t>(section)].name(), width);
  settings_->setValue("column_widths", QJsonObject::fromVariantMap(chosenWidths_));
}

}  // namespace mqttscope::ui
