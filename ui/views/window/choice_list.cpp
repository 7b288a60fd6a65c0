#include "ui/views/window/choice_list.h"

#include <QKeyEvent>
#include <QPainter>

#include "ui/models/plain_text.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int value_role = Qt::UserRole;
constexpr int margin = 7;

class ChoiceDelegate : public QStyledItemDelegate {
 public:
  using QStyledItemDelegate::QStyledItemDelegate;

  QSize sizeHint(const QStyleOptionViewItem& option, const QModelIndex& /*choice*/) const override {
    return {1, 2 * option.fontMetrics.height() + 2 * margin + 2};
  }

  void paint(QPainter* painter, const QStyleOptionViewItem& option, const QModelIndex& choice) const override {
    const bool focused = option.state.testFlag(QStyle::State_HasFocus);
    const QColor accent = option.palette.color(QPalette::Link);
    painter->save();
    if (focused || option.state.testFlag(QStyle::State_MouseOver)) {
      painter->setRenderHint(QPainter::Antialiasing);
      painter->setPen(focused ? QPen(accent) : Qt::NoPen);
      painter->setBrush(over_base(accent, 0.1F, option.palette));
      painter->drawRoundedRect(QRectF(option.rect).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4);
    }
    const QRect area = option.rect.adjusted(margin, margin, -margin, -margin);
    const auto draw = [&](int role, Qt::Alignment place, const QColor& color) {
      painter->setPen(color);
      painter->drawText(area, static_cast<int>(place),
                        option.fontMetrics.elidedText(choice.data(role).toString(), Qt::ElideRight, area.width()));
    };
    draw(Qt::DisplayRole, Qt::AlignTop, accent);
    draw(Qt::AccessibleDescriptionRole, Qt::AlignBottom, muted_text(option.palette));
    painter->restore();
  }
};

}  // namespace

ChoiceList::ChoiceList(const QString& name, QWidget* parent) : QListWidget(parent) {
  setAccessibleName(name);
  setItemDelegate(new ChoiceDelegate(this));
  setFrameShape(NoFrame);
  setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  viewport()->setAttribute(Qt::WA_Hover);
  connect(this, &QListWidget::itemClicked, this,
          [this](QListWidgetItem* item) { Q_EMIT chosen(item->data(value_role).toString()); });
}

void ChoiceList::addChoice(const QString& title, const QString& detail, const QString& value) {
  auto* item = new QListWidgetItem(title, this);
  item->setData(Qt::AccessibleDescriptionRole, detail);
  item->setData(value_role, value);
  if (!detail.isEmpty()) item->setToolTip(plain_tooltip(detail));
}

void ChoiceList::setEmptyText(const QString& text) {
  emptyText_ = text;
  viewport()->update();
}

void ChoiceList::keyPressEvent(QKeyEvent* event) {
  const bool chooses = event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter || event->key() == Qt::Key_Space;
  if (!chooses || currentItem() == nullptr) return QListWidget::keyPressEvent(event);
  Q_EMIT chosen(currentItem()->data(value_role).toString());
}

void ChoiceList::paintEvent(QPaintEvent* event) {
  QListWidget::paintEvent(event);
  if (count() > 0) return;
  QPainter painter(viewport());
  painter.setPen(muted_text(palette()));
  painter.drawText(viewport()->rect().adjusted(margin, margin, -margin, 0), Qt::TextWordWrap, emptyText_);
}

}  // namespace mqttscope::ui
