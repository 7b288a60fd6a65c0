#include "ui/views/packet/field_tree_view.h"

#include <QHeaderView>
#include <QKeyEvent>
#include <QScopedValueRollback>

#include "ui/models/deferred_settings.h"
#include "ui/models/field_tree_model.h"
#include "ui/models/plain_text.h"
#include "ui/views/packet/field_delegate.h"

namespace mqttscope::ui {
namespace {

constexpr const char* open_key = "packet_expanded";
constexpr std::size_t most_faults_opened = 20;
/// In a larger tree, a payload shows only its first level.
constexpr std::size_t most_nodes_opened = 1000;

}  // namespace

FieldTreeView::FieldTreeView(FieldTreeModel& fields, DeferredSettings& settings, QWidget* parent)
    : QTreeView(parent),
      fields_(fields),
      settings_(settings),
      delegate_(new FieldDelegate(fields, *this)),
      open_(settings.value(open_key).toObject()) {
  setAccessibleName(tr("Fields"));
  setFrameShape(QFrame::NoFrame);
  setItemDelegate(delegate_);
  setModel(&fields);
  setHeaderHidden(true);
  setIndentation(fontMetrics().height());
  setMouseTracking(true);
  setAllColumnsShowFocus(true);
  setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  // Were it to come and go, lines would wrap anew, and call for it or not.
  setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOn);
  setContextMenuPolicy(Qt::CustomContextMenu);
  header()->setStretchLastSection(false);
  header()->setSectionResizeMode(FieldTreeModel::description, QHeaderView::Stretch);

  connect(header(), &QHeaderView::sectionResized, this, [this] { scheduleDelayedItemsLayout(); });
  connect(this, &QTreeView::expanded, this, [this](const QModelIndex& field) { remember(field, true); });
  connect(this, &QTreeView::collapsed, this, [this](const QModelIndex& field) { remember(field, false); });
}

void FieldTreeView::showPacket() {
  if (fields_.rowCount() == 0) return;
  const QScopedValueRollback restoring(restoring_, true);
  fitPlaceColumn();
  // With a layout pending, opening a line only takes note of it.
  scheduleDelayedItemsLayout();
  restoreBelow({});
  const std::vector<std::size_t>& faults = fields_.details()->faults();
  for (const std::size_t fault : std::span(faults).first(std::min(faults.size(), most_faults_opened))) {
    openWayTo(fields_.indexOf(fault));
  }
  executeDelayedItemsLayout();

  // MQTT comes last, below the headers that carry it.
  scrollTo(fields_.index(fields_.rowCount() - 1, 0), PositionAtTop);
  const QModelIndex same_field = lastField_ ? fields_.find(*lastField_) : QModelIndex();
  if (same_field.isValid() && isReachable(same_field)) {
    setCurrentIndex(same_field);
    scrollTo(same_field);
  } else if (!faults.empty()) {
    const QModelIndex fault = fields_.indexOf(faults.front());
    if (isExpanded(fault)) scrollTo(fields_.index(0, 0, fault));
    scrollTo(fault);
  }
}

void FieldTreeView::selectItem(std::size_t item) {
  const QModelIndex field = fields_.indexOf(item);
  if (!field.isValid()) return;
  openWayTo(field);
  setCurrentIndex(field);
  scrollTo(field);
}

void FieldTreeView::setHoveredItem(std::size_t item) {
  QModelIndex field = fields_.indexOf(item);
  while (field.isValid() && !isReachable(field)) field = field.parent();
  delegate_->setHovered(field);
  viewport()->update();
}

void FieldTreeView::setSubtreeOpen(const QModelIndex& field, bool open) {
  scheduleDelayedItemsLayout();
  for (int row = 0; row < fields_.rowCount(field); ++row) {
    const QModelIndex child = fields_.index(row, 0, field);
    if (fields_.node(child) != nullptr || (!open && isExpanded(child))) setSubtreeOpen(child, open);
  }
  if (field.isValid() && fields_.hasChildren(field)) setExpanded(field, open);
}

QString FieldTreeView::visibleText() const {
  QString text;
  for (QModelIndex field = fields_.index(0, 0); field.isValid(); field = indexBelow(field)) {
    for (QModelIndex above = field.parent(); above.isValid(); above = above.parent()) text += QStringLiteral("    ");
    text += field.data().toString() + u'\n';
  }
  return text;
}

bool FieldTreeView::event(QEvent* event) {
  if (event->type() == QEvent::ShortcutOverride && static_cast<QKeyEvent*>(event)->matches(QKeySequence::Copy)) {
    event->accept();
    return true;
  }
  return QTreeView::event(event);
}

bool FieldTreeView::viewportEvent(QEvent* event) {
  if (event->type() == QEvent::Leave) Q_EMIT itemHovered(PacketDetails::none);
  return QTreeView::viewportEvent(event);
}

void FieldTreeView::focusInEvent(QFocusEvent* event) {
  if (currentIndex().isValid()) return QTreeView::focusInEvent(event);
  // Qt would make the first line current, which scrolls away from the packet and brings up the frame's tab.
  const Qt::FocusReason reason = event->reason();
  if (reason != Qt::MouseFocusReason && reason != Qt::ActiveWindowFocusReason && reason != Qt::PopupFocusReason) {
    setCurrentIndex(fields_.index(fields_.rowCount() - 1, 0));
  }
}

void FieldTreeView::keyPressEvent(QKeyEvent* event) {
  if (event->matches(QKeySequence::Copy)) return Q_EMIT copyRequested();
  const QModelIndex field = currentIndex().siblingAtColumn(0);
  if (event->key() != Qt::Key_Return && event->key() != Qt::Key_Enter) return QTreeView::keyPressEvent(event);
  if (!follow(field) && fields_.hasChildren(field)) setExpanded(field, !isExpanded(field));
}

void FieldTreeView::mouseMoveEvent(QMouseEvent* event) {
  QTreeView::mouseMoveEvent(event);
  const QPoint point = event->position().toPoint();
  viewport()->setCursor(linkAt(point).isValid() ? Qt::PointingHandCursor : Qt::ArrowCursor);
  Q_EMIT itemHovered(FieldTreeModel::itemOf(indexAt(point)));
}

void FieldTreeView::mousePressEvent(QMouseEvent* event) {
  pressedLink_ = event->button() == Qt::LeftButton ? linkAt(event->position().toPoint()) : QModelIndex();
  QTreeView::mousePressEvent(event);
}

void FieldTreeView::mouseReleaseEvent(QMouseEvent* event) {
  QTreeView::mouseReleaseEvent(event);
  const QModelIndex pressed = std::exchange(pressedLink_, {});
  if (pressed == linkAt(event->position().toPoint())) follow(pressed);
}

void FieldTreeView::currentChanged(const QModelIndex& current, const QModelIndex& previous) {
  QTreeView::currentChanged(current, previous);
  // Left and Right open and close a line only from its first column.
  if (current.column() > 0) return setCurrentIndex(current.siblingAtColumn(0));
  if (fields_.node(current) != nullptr) lastField_ = fields_.pathOf(current);
  Q_EMIT itemSelected(FieldTreeModel::itemOf(current));
}

void FieldTreeView::restoreBelow(const QModelIndex& parent) {
  for (int row = 0; row < fields_.rowCount(parent); ++row) {
    const QModelIndex field = fields_.index(row, 0, parent);
    if (fields_.node(field) == nullptr || !fields_.hasChildren(field)) continue;
    if (wantedOpen(field)) expand(field);
    if (fields_.node(field)->label == nullptr || fields_.details()->tree().size() <= most_nodes_opened)
      restoreBelow(field);
  }
}

bool FieldTreeView::wantedOpen(const QModelIndex& field) const {
  const Node& node = *fields_.node(field);
  if (node.label != nullptr && !is_payload_root(node.field)) return node.is_container();
  // A property's own line says all that its parts do, and notes are common in healthy traffic.
  const bool quiet = is_frame_field(node.field) || info_of(node.field).name.starts_with("mqtt.property.") ||
                     severity_of(node) == Severity::note;
  return open_.value(to_qt(info_of(node.field).name)).toBool(!quiet);
}

void FieldTreeView::remember(const QModelIndex& field, bool open) {
  const Node* node = fields_.node(field);
  if (restoring_ || node == nullptr || (node->label != nullptr && !is_payload_root(node->field))) return;
  open_.insert(to_qt(info_of(node->field).name), open);
  settings_.setValue(open_key, open_);
}

void FieldTreeView::openWayTo(const QModelIndex& field) {
  for (QModelIndex above = field.parent(); above.isValid(); above = above.parent()) expand(above);
}

bool FieldTreeView::isReachable(const QModelIndex& field) const {
  const QModelIndex above = field.parent();
  return !above.isValid() || (isExpanded(above) && isReachable(above));
}

void FieldTreeView::fitPlaceColumn() {
  std::size_t size = 999;
  for (const ByteMap& layer : fields_.details()->layers()) size = std::max(size, layer.bytes().size());
  const QString widest = FieldTreeModel::rangeText({size - 2, 2});
  setColumnWidth(FieldTreeModel::place, fontMetrics().horizontalAdvance(widest) + fontMetrics().height() / 2 + 2);
}

QModelIndex FieldTreeView::linkAt(QPoint point) const {
  const QModelIndex field = indexAt(point);
  return delegate_->linkRect(field).contains(point) ? field : QModelIndex();
}

bool FieldTreeView::follow(const QModelIndex& field) {
  const auto row = field.isValid() ? fields_.details()->linkOf(FieldTreeModel::itemOf(field)) : std::nullopt;
  if (row) Q_EMIT linkFollowed(*row);
  return row.has_value();
}

}  // namespace mqttscope::ui
