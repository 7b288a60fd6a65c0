#include "ui/views/packet_pane.h"

#include <QBoxLayout>
#include <QLabel>
#include <QTabWidget>
#include <QTreeView>
#include <algorithm>

#include "dissector/row.h"
#include "ui/models/field_tree_model.h"
#include "ui/models/roles.h"
#include "ui/models/status_text.h"
#include "ui/views/hex_view.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t most_frames_named = 8;

bool holds_properties(Field field) { return field == Field::properties || field == Field::will_properties; }

}  // namespace

PacketPane::PacketPane(FieldTreeModel& fields, QWidget* parent)
    : QSplitter(Qt::Horizontal, parent),
      fields_(fields),
      tree_(new QTreeView),
      tabs_(new QTabWidget),
      origin_(new QLabel),
      frameBytes_(addByteTab(Source::frame, tr("Bytes of the frame"))),
      packetBytes_(addByteTab(Source::packet, tr("Bytes of the packet"))) {
  tree_->setAccessibleName(tr("Fields"));
  tree_->setFont(fixed_font());
  tree_->setItemDelegate(new SeverityDelegate(tree_));
  tree_->setHeaderHidden(true);
  tree_->setUniformRowHeights(true);
  tree_->setModel(&fields);

  tabs_->setDocumentMode(true);
  tabs_->setCurrentWidget(packetBytes_);
  origin_->setObjectName(QStringLiteral("origin"));
  origin_->setTextFormat(Qt::PlainText);
  origin_->setWordWrap(true);
  origin_->setMargin(4);
  auto* byte_side = new QWidget;
  auto* column = new QVBoxLayout(byte_side);
  column->setContentsMargins({});
  column->setSpacing(0);
  column->addWidget(tabs_);
  column->addWidget(origin_);

  addWidget(tree_);
  addWidget(byte_side);
  setChildrenCollapsible(false);
  setStretchFactor(0, 1);

  connect(&fields, &FieldTreeModel::modelAboutToBeReset, this, &PacketPane::releaseRow);
  connect(&fields, &FieldTreeModel::modelReset, this, &PacketPane::showRow);
  connect(tree_->selectionModel(), &QItemSelectionModel::currentChanged, this, &PacketPane::lightField);
  showRow();
}

HexView* PacketPane::addByteTab(Source source, const QString& name) {
  auto* view = new HexView;
  view->setAccessibleName(name);
  tabs_->addTab(view, {});
  connect(view, &HexView::bytePicked, this, [this, source](std::size_t offset) { selectByte(source, offset); });
  return view;
}

void PacketPane::releaseRow() {
  const QModelIndex field = tree_->currentIndex();
  lastField_ = field.isValid() ? std::optional(fields_.node(field).field) : std::nullopt;
  frameBytes_->setBytes({});
  packetBytes_->setBytes({});
}

void PacketPane::showRow() {
  showBytes();
  if (fields_.rowCount() == 0) return;
  // MQTT comes last, below the headers that carry it.
  const QModelIndex fault = unfold(fields_.index(fields_.rowCount() - 1, 0));
  const QModelIndex same_field = lastField_ ? fields_.find(*lastField_) : QModelIndex();
  if (same_field.isValid()) {
    tree_->setCurrentIndex(same_field);
  } else if (fault.isValid()) {
    tree_->scrollTo(fault);
  }
}

QModelIndex PacketPane::unfold(const QModelIndex& field) {
  const bool serious = field.data(severity_role).toInt() > static_cast<int>(Severity::note);
  if (field.data(sign_role).toBool()) return serious ? field : QModelIndex();

  QModelIndex fault;
  const int children = fields_.rowCount(field);
  for (int row = 0; row < children; ++row) {
    const QModelIndex below = unfold(fields_.index(row, 0, field));
    if (!fault.isValid()) fault = below;
  }
  // A property's own line says all that its parts do.
  const QModelIndex parent = field.parent();
  const bool property = parent.isValid() && holds_properties(fields_.node(parent).field);
  if (children > 0 && (!property || fault.isValid())) tree_->expand(field);
  return fault;
}

void PacketPane::showBytes() {
  const Bytes frame = fields_.bytes(Source::frame);
  const Bytes packet = fields_.bytes(Source::packet);
  frameBytes_->setBytes(frame, fields_.packetInFrame(), fields_.faults(Source::frame));
  packetBytes_->setBytes(packet, {}, fields_.faults(Source::packet));

  const bool reassembled = fields_.row() != nullptr && fields_.row()->carriers.size() > 1;
  const auto name_tab = [this](HexView* view, const QString& name) {
    const std::size_t size = view->bytes().size();
    tabs_->setTabText(tabs_->indexOf(view), size == 0 ? name : tr("%1 (%2)").arg(name, StatusText::byteCount(size)));
  };
  name_tab(frameBytes_, tr("Frame"));
  name_tab(packetBytes_, reassembled ? tr("Reassembled packet") : tr("Packet"));
  if (!packet.empty() && fields_.packetInFrame().empty()) tabs_->setCurrentWidget(packetBytes_);
  origin_->setText(reassembled ? origin() : QString());
  origin_->setVisible(reassembled);
}

void PacketPane::lightField(const QModelIndex& field) {
  frameBytes_->setLit(fields_.rangeOf(field, Source::frame));
  packetBytes_->setLit(fields_.rangeOf(field, Source::packet));
  // The tab changes only if the bytes are not in the one on show.
  if (frameBytes_->lit().empty() != packetBytes_->lit().empty()) {
    tabs_->setCurrentWidget(frameBytes_->lit().empty() ? packetBytes_ : frameBytes_);
  }
}

void PacketPane::selectByte(Source source, std::size_t offset) {
  const QModelIndex field = fields_.fieldAt(source, offset);
  if (!field.isValid()) return;
  tree_->setCurrentIndex(field);
  tree_->scrollTo(field);
}

QString PacketPane::origin() const {
  const std::span<const std::uint64_t> frames = fields_.row()->carriers;
  if (frames.size() > most_frames_named) {
    const auto [first, last] = std::ranges::minmax(frames);
    return tr("Reassembled from %1 frames between %2 and %3").arg(frames.size()).arg(first).arg(last);
  }
  QStringList numbers;
  for (const std::uint64_t frame : frames) numbers << QString::number(frame);
  return tr("Reassembled from frames %1").arg(numbers.join(tr(", ")));
}

}  // namespace mqttscope::ui
