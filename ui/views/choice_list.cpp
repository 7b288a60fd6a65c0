#include "ui/views/choice_list.h"

#include <QKeyEvent>
#include <QPainter>

#include "ui/models/plain_text.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int value_role = Qt::UserRole;
constexpr int activity_role = Qt::UserRole + 1;
constexpr int margin = 7;

bool takes_several(const QWidget* list) {
  return qobject_cast<const ChoiceList*>(list)->selectionMode() == ChoiceList::ExtendedSelection;
}

void draw_activity(QPainter& painter, const QRectF& area, const QList<double>& values) {
  const double top = std::max(*std::ranges::max_element(values), 1.0);
  QPolygonF line;
  for (qsizetype age = 0; age < ChoiceList::activity_samples; ++age) {
    const double value = age < values.size() ? values[values.size() - 1 - age] : 0;
    line << QPointF(area.right() - area.width() * static_cast<double>(age) / (ChoiceList::activity_samples - 1),
                    area.bottom() - area.height() * value / top);
  }
  painter.drawPolyline(line);
}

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
    painter->setRenderHint(QPainter::Antialiasing);
    const bool selected = option.state.testFlag(QStyle::State_Selected) && takes_several(option.widget);
    if (focused || selected || option.state.testFlag(QStyle::State_MouseOver)) {
      painter->setPen(focused ? QPen(accent) : Qt::NoPen);
      painter->setBrush(over_base(accent, selected ? 0.2F : 0.08F, option.palette));
      painter->drawRoundedRect(QRectF(option.rect).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4);
    }
    QRect area = option.rect.adjusted(margin, margin, -margin, -margin);
    if (const auto values = choice.data(activity_role).value<QList<double>>(); !values.isEmpty()) {
      const int line = option.fontMetrics.height();
      painter->setPen(muted_text(option.palette));
      painter->drawText(area, Qt::AlignRight | Qt::AlignBottom, choice.data(Qt::StatusTipRole).toString());
      painter->setPen(QPen(accent, 1.3));
      draw_activity(*painter, QRectF(area.right() - 7 * line, area.top(), 7 * line, line - 1), values);
      area.setRight(area.right() - 8 * line);
    }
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
  connect(this, &QListWidget::itemClicked, this, [this](QListWidgetItem* item) {
    if (!takes_several(this)) Q_EMIT chosen(item->data(value_role).toString());
  });
  connect(this, &QListWidget::itemDoubleClicked, this, [this](QListWidgetItem* item) {
    if (takes_several(this)) Q_EMIT chosen(item->data(value_role).toString());
  });
}

void ChoiceList::addChoice(const QString& title, const QString& detail, const QString& value) {
  auto* item = new QListWidgetItem(title, this);
  item->setData(Qt::AccessibleDescriptionRole, detail);
  item->setData(value_role, value);
  if (!detail.isEmpty()) item->setToolTip(plain_tooltip(detail));
}

void ChoiceList::setActivity(int row, const QList<double>& values, const QString& text) {
  item(row)->setData(activity_role, QVariant::fromValue(values));
  item(row)->setStatusTip(text);
}

void ChoiceList::setEmptyText(const QString& text) {
  emptyText_ = text;
  viewport()->update();
}

void ChoiceList::keyPressEvent(QKeyEvent* event) {
  const bool chooses = event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter ||
                       (event->key() == Qt::Key_Space && !takes_several(this));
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
