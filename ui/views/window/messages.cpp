#include "ui/views/window/messages.h"

#include <QAction>
#include <QBoxLayout>
#include <QLabel>
#include <QPainter>
#include <QPushButton>

#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int bar_margin = 8;

QLabel* make_label(Qt::Alignment alignment) {
  auto* label = new QLabel;
  label->setTextFormat(Qt::PlainText);
  label->setTextInteractionFlags(Qt::TextSelectableByMouse);
  label->setWordWrap(true);
  label->setAlignment(alignment);
  // A long word, such as a file name, must not widen the window.
  label->setMinimumWidth(1);
  return label;
}

QPushButton* make_button(QAction* action) {
  auto* button = new QPushButton(action->text().remove(u'&'));
  QObject::connect(button, &QPushButton::clicked, action, &QAction::trigger);
  QObject::connect(action, &QAction::enabledChanged, button, &QPushButton::setVisible);
  if (!action->isEnabled()) button->hide();
  return button;
}

}  // namespace

MessagePage::MessagePage(const QList<QAction*>& actions, QWidget* parent)
    : QWidget(parent), headline_(make_label(Qt::AlignCenter)), explanation_(make_label(Qt::AlignCenter)) {
  setBackgroundRole(QPalette::Base);
  setAutoFillBackground(true);
  QFont large = font();
  large.setPointSizeF(large.pointSizeF() * 1.7);
  headline_->setFont(large);

  auto* buttons = new QHBoxLayout;
  buttons->addStretch();
  for (QAction* action : actions) buttons->addWidget(make_button(action));
  buttons->addStretch();

  const int line = fontMetrics().height();
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins(4 * line, line, 4 * line, line);
  column->addStretch(2);
  column->addWidget(headline_);
  column->addSpacing(line / 2);
  column->addWidget(explanation_);
  column->addSpacing(line);
  column->addLayout(buttons);
  column->addStretch(3);
}

void MessagePage::setMessage(const QString& headline, const QString& explanation) {
  headline_->setText(headline);
  explanation_->setText(explanation);
}

NoticeBar::NoticeBar(QWidget* parent) : QWidget(parent), text_(make_label(Qt::AlignLeft | Qt::AlignVCenter)) {
  auto* dismiss = new QPushButton(tr("Dismiss"));
  connect(dismiss, &QPushButton::clicked, this, &NoticeBar::hide);
  auto* row = new QHBoxLayout(this);
  row->setContentsMargins(2 * bar_margin + fontMetrics().height(), bar_margin / 2, bar_margin, bar_margin / 2);
  row->addWidget(text_, 1);
  row->addWidget(dismiss);
  hide();
}

void NoticeBar::setNotice(Severity severity, const QString& text) {
  severity_ = severity;
  text_->setText(text);
  setVisible(!text.isEmpty());
  update();
}

void NoticeBar::setNoticeOnce(Severity severity, const QString& text) {
  if (text != text_->text()) setNotice(severity, text);
}

void NoticeBar::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(this);
  painter.fillRect(rect(), severity_tint(severity_, palette()));
  painter.drawPixmap(bar_margin, (height() - fontMetrics().height()) / 2 + 1, severity_sign(severity_, *this));
}

}  // namespace mqttscope::ui
