#include "ui/views/filter/find_bar.h"

#include <QBoxLayout>
#include <QCheckBox>
#include <QComboBox>
#include <QKeyEvent>
#include <QLineEdit>
#include <QProgressBar>

#include "dissector/query/index/row_reader.h"
#include "dissector/query/index/row_search.h"
#include "ui/models/document.h"
#include "ui/models/workspace.h"
#include "ui/views/filter/bar_parts.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t rows_per_report = 1 << 15;
constexpr int progress_steps = 1000;

RowSearch search_for(const QLineEdit& pattern, const QComboBox& kind, const QCheckBox& match_case) {
  return {pattern.text().toStdString(), static_cast<SearchKind>(kind.currentIndex()), match_case.isChecked()};
}

}  // namespace

FindBar::FindBar(Workspace& workspace, QWidget* parent)
    : QWidget(parent),
      workspace_(workspace),
      kind_(new QComboBox),
      pattern_(new QLineEdit),
      matchCase_(new QCheckBox(tr("Match case"))),
      remark_(new RemarkLabel),
      progress_(new QProgressBar),
      stop_(glyph_button("M7 7h10v10H7z", tr("Stop searching"))) {
  // In the order of SearchKind.
  kind_->addItems({tr("Text"), tr("Hex"), tr("Regular expression")});
  kind_->setAccessibleName(tr("Find by"));
  pattern_->setAccessibleName(tr("Find"));
  matchCase_->setAccessibleName(matchCase_->text());
  progress_->setAccessibleName(tr("Progress of the search"));
  progress_->setRange(0, progress_steps);
  progress_->setTextVisible(false);
  progress_->setFixedSize(6 * fontMetrics().height(), fontMetrics().height());
  QToolButton* previous = glyph_button("M12 19V5M6 11l6-6 6 6", tr("Find previous"));
  QToolButton* next = glyph_button("M12 5v14M6 13l6 6 6-6", tr("Find next"));
  QToolButton* close = glyph_button("M6 6l12 12M18 6L6 18", tr("Close the find bar"));

  auto* outcome = new QHBoxLayout;
  outcome->addWidget(remark_, 1);
  outcome->addWidget(progress_);
  outcome->addWidget(stop_);
  auto* line = new QHBoxLayout(this);
  line->setContentsMargins(4, 2, 4, 2);
  line->setSpacing(4);
  line->addWidget(kind_);
  line->addWidget(pattern_, 1);
  line->addWidget(previous);
  line->addWidget(next);
  line->addWidget(matchCase_);
  line->addLayout(outcome, 1);
  line->addWidget(close);
  setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Fixed);

  connect(previous, &QToolButton::clicked, this, [this] { search(false); });
  connect(next, &QToolButton::clicked, this, [this] { search(true); });
  connect(close, &QToolButton::clicked, this, &FindBar::dismiss);
  connect(stop_, &QToolButton::clicked, this, [this] { conclude(tr("The search was stopped")); });
  connect(pattern_, &QLineEdit::textChanged, this, &FindBar::patternChanged);
  connect(kind_, &QComboBox::currentIndexChanged, this, &FindBar::patternChanged);
  connect(matchCase_, &QCheckBox::toggled, this, &FindBar::patternChanged);
  connect(&workspace.document(), &Document::replaced, this, &FindBar::patternChanged);
  connect(&workspace, &Workspace::filterChanged, this, &FindBar::patternChanged);
  createActions();
  patternChanged();
  hide();
}

void FindBar::createActions() {
  const auto add = [this](const QString& text, const QList<QKeySequence>& keys, auto handler) {
    auto* action = new QAction(text, this);
    action->setShortcuts(keys);
    connect(action, &QAction::triggered, this, handler);
    addAction(action);
    const auto enable = [this, action] { action->setEnabled(workspace_.document().index() != nullptr); };
    connect(&workspace_.document(), &Document::replaced, action, enable);
    connect(&workspace_.document(), &Document::advanced, action, enable);
    enable();
    return action;
  };
  add(tr("&Find\u2026"), {Qt::CTRL | Qt::Key_F}, &FindBar::begin)
      ->setIcon(glyph("M10.5 4a6.5 6.5 0 1 0 0 13a6.5 6.5 0 1 0 0-13M15.5 15.5L20 20"));
  add(tr("Find &Next"), {Qt::CTRL | Qt::Key_N, Qt::Key_F3}, [this] { search(true); });
  add(tr("Find &Previous"), {Qt::CTRL | Qt::Key_B, Qt::SHIFT | Qt::Key_F3}, [this] { search(false); });
}

void FindBar::keyPressEvent(QKeyEvent* event) {
  if (event->key() == Qt::Key_Escape) {
    dismiss();
  } else if (event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter) {
    search(!event->modifiers().testFlag(Qt::ShiftModifier));
  } else {
    QWidget::keyPressEvent(event);
  }
}

void FindBar::begin() {
  show();
  pattern_->setFocus(Qt::ShortcutFocusReason);
  pattern_->selectAll();
}

void FindBar::dismiss() {
  conclude({});
  hide();
  Q_EMIT workspace_.focusList();
}

void FindBar::patternChanged() {
  const bool hex = static_cast<SearchKind>(kind_->currentIndex()) == SearchKind::hex;
  matchCase_->setEnabled(!hex);
  pattern_->setPlaceholderText(hex ? tr("Find bytes, such as 30 0c") : tr("Find in packets, topics and client names"));
  try {
    if (!pattern_->text().isEmpty()) search_for(*pattern_, *kind_, *matchCase_);
    conclude({});
  } catch (const InputError& error) {
    conclude(to_qt(error.what()), true);
  }
}

void FindBar::search(bool forward) {
  if (pattern_->text().isEmpty()) return begin();
  show();
  std::optional<RowSearch> wanted;
  try {
    wanted = search_for(*pattern_, *kind_, *matchCase_);
  } catch (const InputError& error) {
    return conclude(to_qt(error.what()), true);
  }
  const RowSet& rows = workspace_.shown().rows();
  if (rows.size() == 0) return conclude(tr("There are no packets to search"), true);

  // The rows that come before the end of the list, in the direction of the search.
  const std::optional<std::size_t> current = workspace_.currentRow();
  std::size_t ahead = rows.size();
  if (current) ahead = forward ? rows.size() - rows.count_below(*current + 1) : rows.count_below(*current);
  const bool partial = workspace_.shown().busy() || workspace_.document().busy();
  remark_->say(tr("Searching\u2026"));
  worker_.start([this, wanted = *wanted, index = workspace_.document().index(), rows, ahead, forward,
                 partial](const Worker::Job& job) {
    RowReader reader(index);
    const std::size_t count = rows.size();
    for (std::size_t step = 0; step < count && !job.cancelled(); ++step) {
      const std::size_t number = rows.at((forward ? count - ahead + step : count + ahead - 1 - step) % count);
      const Row* row = reader.read(number);
      if (const auto hit = row != nullptr ? wanted.find(*row) : std::nullopt) {
        return job.finish(
            [this, number, hit, forward, wrapped = step >= ahead] { arrive(number, *hit, wrapped, forward); });
      }
      if ((step + 1) % rows_per_report != 0) continue;
      job.post([this, done = static_cast<int>(step * progress_steps / count)] {
        progress_->setValue(done);
        progress_->show();
        stop_->show();
      });
    }
    job.finish([this, count, partial] {
      const QString text = counted(count, tr("Not found in the one row shown"), tr("Not found in the %1 rows shown"));
      conclude(partial ? tr("%1 so far").arg(text) : text, true);
    });
  });
}

void FindBar::arrive(std::size_t row, const SearchHit& hit, bool wrapped, bool forward) {
  workspace_.goToRow(row);
  const QString frame = QString::number(workspace_.document().index()->entry(row).frame_number);
  QString text = tr("Found in frame %1, at byte %2 of the packet").arg(frame, QString::number(hit.offset));
  if (hit.place == SearchHit::Place::topic) text = tr("Found in the topic of frame %1").arg(frame);
  if (hit.place == SearchHit::Place::client) text = tr("Found in the client's name of frame %1").arg(frame);
  if (wrapped) text = (forward ? tr("Wrapped to the start. %1") : tr("Wrapped to the end. %1")).arg(text);
  conclude(text);
  if (hit.place == SearchHit::Place::bytes) Q_EMIT found(hit.offset, hit.length);
}

void FindBar::conclude(const QString& remark, bool bad) {
  worker_.cancel();
  progress_->hide();
  stop_->hide();
  remark_->say(remark, bad);
  pattern_->setAccessibleDescription(remark);
}

}  // namespace mqttscope::ui
