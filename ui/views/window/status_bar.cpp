#include "ui/views/window/status_bar.h"

#include <QAccessible>
#include <QLabel>
#include <QProgressBar>
#include <QToolButton>

#include "dissector/query/filter/limit_text.h"
#include "ui/models/document.h"
#include "ui/models/list/sorted_rows.h"
#include "ui/models/plain_text.h"
#include "ui/models/status_text.h"
#include "ui/models/workspace.h"
#include "ui/views/actions.h"

namespace mqttscope::ui {
namespace {

constexpr int progress_steps = 1000;
constexpr int message_ms = 8000;

QLabel* plain_label_widget() {
  auto* label = new QLabel;
  label->setTextFormat(Qt::PlainText);
  label->setIndent(4);
  label->setMinimumWidth(1);
  return label;
}

}  // namespace

StatusBar::StatusBar(Workspace& workspace, SortedRows& sorted, QWidget* parent)
    : QStatusBar(parent),
      workspace_(workspace),
      sorted_(sorted),
      stop_(make_action(
          this, tr("&Stop"), {Qt::CTRL | Qt::Key_E}, [this] { stop(); }, "M6 6h12v12H6z")),
      counts_(plain_label_widget()),
      message_(plain_label_widget()),
      activity_(plain_label_widget()),
      progress_(new QProgressBar) {
  message_->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
  message_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  progress_->setAccessibleName(tr("Progress"));
  progress_->setTextVisible(false);
  progress_->setFixedSize(12 * fontMetrics().height(), fontMetrics().height());
  auto* button = new QToolButton;
  button->setDefaultAction(stop_);
  button->setToolButtonStyle(Qt::ToolButtonTextOnly);
  connect(stop_, &QAction::enabledChanged, button, &QToolButton::setVisible);
  // The panes stay where they are when the button goes.
  counts_->setMinimumHeight(button->sizeHint().height());

  // All permanent: an open menu would hide the others.
  addPermanentWidget(counts_);
  addPermanentWidget(message_, 1);
  addPermanentWidget(activity_);
  addPermanentWidget(progress_);
  addPermanentWidget(button);

  fader_.setSingleShot(true);
  connect(&fader_, &QTimer::timeout, message_, &QLabel::clear);
  connect(&workspace.document(), &Document::replaced, message_, &QLabel::clear);
  connect(&workspace, &Workspace::announce, this, [this](const QString& text) {
    message_->setText(
        message_->fontMetrics().elidedText(text, Qt::ElideRight, message_->width() - 2 * message_->indent()));
    QAccessibleEvent alert(message_, QAccessible::Alert);
    QAccessible::updateAccessibility(&alert);
    fader_.start(message_ms);
  });
  connect(&workspace, &Workspace::filterChanged, this, &StatusBar::showState);
  connect(&sorted, &SortedRows::advanced, this, &StatusBar::showState);
  showState();
}

void StatusBar::setSelectedCount(std::size_t count) {
  selected_ = count;
  showState();
}

void StatusBar::stop() {
  if (workspace_.document().busy()) {
    workspace_.document().stop();
  } else if (workspace_.shown().busy()) {
    // A list that a filter has seen half of would pass for the whole answer.
    const QString text = workspace_.filterText();
    workspace_.setFilter({});
    Q_EMIT workspace_.prepareFilter(text);
    Q_EMIT workspace_.announce(tr("The filter was not applied"));
  } else {
    sorted_.cancel();
  }
}

void StatusBar::showState() {
  const Document& document = workspace_.document();
  const ShownRows& shown = workspace_.shown();
  QStringList parts = StatusText(document).counts();
  if (!parts.isEmpty() && !workspace_.filterText().isEmpty()) parts << tr("%1 shown").arg(grouped(shown.rows().size()));
  std::uint64_t undecided = 0;
  QStringList reasons;
  for (const Limit limit : all_limits) {
    const std::uint64_t count = shown.undecided()[limit];
    undecided += count;
    if (count > 0) reasons << sentence(undecided_words(limit, count).text());
  }
  if (undecided > 0) parts << tr("%1 left out as undecided").arg(grouped(undecided));
  counts_->setToolTip(reasons.join(u'\n'));
  if (selected_ > 1) parts << tr("%1 selected").arg(grouped(selected_));
  counts_->setText(parts.join(QStringLiteral("  \u00b7  ")));

  QString activity;
  double share = -1;
  if (document.busy()) {
    activity = document.live() ? tr("Capturing") : tr("Reading");
    share = document.share();
  } else if (shown.busy() && !workspace_.filterText().isEmpty()) {
    activity = tr("Filtering");
    share = shown.share();
  } else if (sorted_.busy()) {
    activity = tr("Sorting");
    share = sorted_.share();
  }
  activity_->setText(activity);
  stop_->setEnabled(!activity.isEmpty());
  // An endless capture would keep a bar moving, and a core awake, for days.
  progress_->setVisible(!activity.isEmpty() && !(document.busy() && document.live()));
  // With no maximum, the bar shows activity instead of a share.
  progress_->setMaximum(share < 0 && progress_->isVisible() ? 0 : progress_steps);
  progress_->setValue(qRound(share * progress_steps));
}

}  // namespace mqttscope::ui
