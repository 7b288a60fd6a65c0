#include "ui/views/packet/packet_pane.h"

#include <QBoxLayout>
#include <QLabel>
#include <QSplitter>
#include <QTimer>
#include <algorithm>

#include "ui/models/deferred_settings.h"
#include "ui/models/field_tree_model.h"
#include "ui/models/workspace.h"
#include "ui/views/packet/byte_actions.h"
#include "ui/views/packet/byte_tabs.h"
#include "ui/views/packet/field_actions.h"
#include "ui/views/packet/field_tree_view.h"

namespace mqttscope::ui {
namespace {

constexpr const char* share_key = "packet_tree_share";
/// A row that is read sooner than this replaces the last one without a message in between.
constexpr std::chrono::milliseconds patience{150};

}  // namespace

PacketPane::PacketPane(Workspace& workspace, QWidget* parent)
    : QWidget(parent),
      workspace_(workspace),
      settings_(new DeferredSettings(workspace.settings(), this)),
      fields_(new FieldTreeModel(workspace.document(), this)),
      tree_(new FieldTreeView(*fields_, *settings_)),
      bytes_(new ByteTabs(*settings_)),
      splitter_(new QSplitter(Qt::Horizontal)),
      message_(new QLabel),
      fieldActions_(new FieldActions(workspace, *fields_, *tree_, *this)),
      byteActions_(new ByteActions(workspace, *bytes_, *this)) {
  setAccessibleName(tr("Packet details"));
  setFocusProxy(tree_);
  message_->setTextFormat(Qt::PlainText);
  message_->setAlignment(Qt::AlignCenter);
  message_->setWordWrap(true);
  message_->setAutoFillBackground(true);
  message_->setBackgroundRole(QPalette::Base);
  message_->setForegroundRole(QPalette::Text);
  // It covers the views instead of replacing them, so that they keep the keyboard while a large row is read.
  message_->setParent(this);
  splitter_->addWidget(tree_);
  splitter_->addWidget(bytes_);
  splitter_->setChildrenCollapsible(false);
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->addWidget(splitter_);

  connect(&workspace, &Workspace::currentRowChanged, this, [this] {
    toMark_ = {};
    fields_->showRow(workspace_.currentRow());
  });
  connect(fields_, &FieldTreeModel::modelReset, this, [this] {
    showRow();
    markBytes(toMark_.offset, toMark_.length);
  });
  connect(tree_, &FieldTreeView::itemSelected, bytes_, &ByteTabs::setCurrentItem);
  connect(bytes_, &ByteTabs::itemPicked, tree_, &FieldTreeView::selectItem);
  connect(tree_, &FieldTreeView::itemHovered, this, &PacketPane::hover);
  connect(bytes_, &ByteTabs::itemHovered, this, &PacketPane::hover);
  connect(tree_, &FieldTreeView::linkFollowed, &workspace, &Workspace::goToRow);
  connect(splitter_, &QSplitter::splitterMoved, this,
          [this](int position) { settings_->setValue(share_key, static_cast<double>(position) / width()); });
  fields_->showRow(workspace.currentRow());
}

QList<QAction*> PacketPane::editActions() const { return fieldActions_->edit() + byteActions_->edit(); }

QList<QAction*> PacketPane::viewActions() const { return fieldActions_->view(); }

QList<QAction*> PacketPane::analyzeActions() const { return fieldActions_->analyze(); }

void PacketPane::resizeEvent(QResizeEvent* event) {
  QWidget::resizeEvent(event);
  message_->setGeometry(rect());
  divide();
}

void PacketPane::hideEvent(QHideEvent* /*event*/) { settings_->flush(); }

void PacketPane::markBytes(std::size_t offset, std::size_t length) {
  toMark_ = {offset, length};
  if (length > 0 && fields_->rowCount() > 0) bytes_->mark(std::exchange(toMark_, {}));
}

void PacketPane::showRow() {
  bytes_->setDetails(fields_->details());
  byteActions_->setEnabled(fields_->rowCount() > 0);
  tree_->showPacket();
  if (fields_->loading()) {
    QTimer::singleShot(patience, this, &PacketPane::showMessage);
  } else {
    showMessage();
  }
}

void PacketPane::showMessage() {
  if (fields_->loading()) {
    message_->setText(tr("Reading a large packet\u2026"));
  } else if (fields_->details()) {
    message_->setText(tr("The file no longer holds this packet. Open it again to see what it holds now."));
  } else {
    message_->setText(
        tr("Select a packet to see its fields and its bytes.\n"
           "Point at a byte to find its field, or right-click a field to filter by it."));
  }
  message_->setVisible(fields_->rowCount() == 0);
  message_->raise();
  splitter_->setEnabled(fields_->rowCount() > 0 || fields_->loading());
}

void PacketPane::hover(std::size_t item) {
  tree_->setHoveredItem(item);
  bytes_->setHoveredItem(item);
}

void PacketPane::divide() {
  // Until the user says otherwise, the bytes get sixteen to a line if that leaves the tree enough.
  const int room = width() - splitter_->handleWidth();
  const int wanted = bytes_->wantedWidth();
  const int usual = wanted <= room * 3 / 5 ? std::min(room - wanted, room / 2) : room / 2;
  const double share = settings_->value(share_key).toDouble();
  const int tree = share > 0 && share < 1 ? qRound(share * width()) : usual;
  splitter_->setSizes({tree, room - tree});
}

}  // namespace mqttscope::ui
