#include "ui/views/filter/filter_bar.h"

#include <QBoxLayout>
#include <QEvent>

#include "ui/models/workspace.h"
#include "ui/views/filter/bar_parts.h"
#include "ui/views/filter/filter_edit.h"
#include "ui/views/filter/saved_filters_menu.h"

namespace mqttscope::ui {
namespace {

constexpr const char* history_key = "filter_history";
constexpr int most_history = 30;
constexpr float tint_share = 0.14F;
constexpr const char* funnel_path = "M4 5h16l-6 8v6l-4-2v-4z";
constexpr const char* tick_path = "M5 13l4 4L19 7";

/// The theme's green.
QColor valid_color(const QPalette& palette) { return series_color(1, palette); }

}  // namespace

FilterBar::FilterBar(Workspace& workspace, QWidget* parent)
    : QWidget(parent),
      workspace_(workspace),
      edit_(new FilterEdit(workspace.document())),
      remark_(new RemarkLabel),
      sign_(edit_->addAction(glyph(funnel_path), QLineEdit::LeadingPosition)),
      clear_(glyph_button("M6 6l12 12M18 6L6 18", tr("Clear the filter"))) {
  edit_->setAccessibleName(tr("Display filter"));
  edit_->setPlaceholderText(tr("Display filter, such as mqtt.topic under \"plant/#\"   (Ctrl+/)"));
  edit_->setText(workspace.filterText());
  edit_->findChild<QToolButton*>()->setAccessibleName(tr("State of the filter"));
  setFocusProxy(edit_);
  QToolButton* saved = glyph_button("M7 4h10v16l-5-4-5 4z", tr("Saved filters"));
  QToolButton* history = glyph_button("M6 9l6 6 6-6", tr("Recent filters"));
  QToolButton* go = glyph_button("M4 12h15M13 6l6 6-6 6", tr("Apply the filter"));
  auto* menu = new SavedFiltersMenu(workspace.settings(), this);

  auto* line = new QHBoxLayout(this);
  line->setContentsMargins(4, 2, 4, 2);
  line->setSpacing(2);
  line->addWidget(saved);
  line->addWidget(edit_, 3);
  for (QToolButton* button : {history, clear_, go}) line->addWidget(button);
  line->addWidget(remark_, 2);
  setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Fixed);

  const auto use = [this](const QString& filter) {
    edit_->setText(filter);
    apply();
  };
  connect(saved, &QToolButton::clicked, this, [this, menu, saved] {
    menu->offer(check() ? edit_->text().trimmed() : QString(), saved->mapToGlobal(saved->rect().bottomLeft()));
  });
  connect(menu, &SavedFiltersMenu::chosen, this, use);
  connect(clear_, &QToolButton::clicked, this, [use] { use({}); });
  connect(go, &QToolButton::clicked, this, &FilterBar::apply);
  connect(history, &QToolButton::clicked, this, &FilterBar::showHistory);
  connect(edit_, &FilterEdit::historyWanted, this, &FilterBar::showHistory);
  connect(edit_, &FilterEdit::submitted, this, &FilterBar::apply);
  connect(edit_, &FilterEdit::textChanged, this, &FilterBar::check);
  connect(edit_, &FilterEdit::escaped, this, [this] {
    edit_->setText(workspace_.filterText());
    Q_EMIT workspace_.focusList();
  });
  connect(&workspace, &Workspace::filterChanged, this, [this] {
    const QString& filter = workspace_.filterText();
    if (edit_->text().trimmed() != filter) edit_->setText(filter);
    if (!filter.isEmpty()) workspace_.settings().remember(history_key, filter, most_history);
    check();
  });
  connect(&workspace, &Workspace::prepareFilter, this, [this](const QString& filter) {
    edit_->setText(filter);
    edit_->setFocus();
  });
  check();
}

void FilterBar::takeFocus() {
  edit_->setFocus(Qt::ShortcutFocusReason);
  edit_->selectAll();
}

void FilterBar::changeEvent(QEvent* event) {
  if (event->type() == QEvent::PaletteChange) check();
  QWidget::changeEvent(event);
}

bool FilterBar::check() {
  const QString filter = edit_->text().trimmed();
  const bool applied = filter == workspace_.filterText();
  bool valid = true;
  try {
    Filter::compile(edit_->text().toStdString());
    edit_->markMistake(-1, 0);
    sign_->setIcon(glyph(filter.isEmpty() ? funnel_path : tick_path));
    if (filter.isEmpty()) {
      remark_->say(applied ? QString() : tr("Enter shows all packets"));
    } else {
      remark_->say(applied ? tr("Applied") : tr("Valid; Enter applies it"));
    }
  } catch (const FilterError& error) {
    valid = false;
    const int start = edit_->charactersIn(error.position());
    edit_->markMistake(start, edit_->charactersIn(error.position() + error.length()) - start);
    sign_->setIcon(severity_sign(Severity::error, *this));
    // The cure comes first, as the end of a long remark is cut off.
    const QString message = to_qt(error.message());
    const qsizetype cure = message.indexOf(u"; did you mean");
    const QString reason = tr("Column %1: %2").arg(QString::number(start + 1), message.left(cure));
    remark_->say(cure < 0 ? reason : sentence(message.mid(cure + 2).toStdString()) + u' ' + reason, true);
  }
  // Only the base is set, so that all other colours go on following the window's.
  QPalette tinted;
  const QColor color = valid ? valid_color(palette()) : severity_color(Severity::error, palette());
  if (!filter.isEmpty()) tinted.setColor(QPalette::Base, over_base(color, tint_share, palette()));
  edit_->setPalette(tinted);
  edit_->setAccessibleDescription(remark_->text());
  sign_->setToolTip(remark_->toolTip());
  clear_->setEnabled(!filter.isEmpty() || !applied);
  return valid;
}

void FilterBar::apply() { workspace_.setFilter(edit_->text()); }

void FilterBar::showHistory() {
  const QStringList history = workspace_.settings().strings(history_key);
  edit_->setFocus();
  edit_->offerFilters(history);
  if (history.isEmpty()) Q_EMIT workspace_.announce(tr("No filter has been applied yet"));
}

}  // namespace mqttscope::ui
