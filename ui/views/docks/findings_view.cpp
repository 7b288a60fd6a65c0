#include "ui/views/docks/findings_view.h"

#include <QBoxLayout>
#include <QCheckBox>
#include <QHeaderView>
#include <QLabel>

#include "ui/models/docks/findings_model.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/docks/dock_list.h"

namespace mqttscope::ui {
namespace {

constexpr const char* notes_key = "findings_show_notes";

}  // namespace

FindingsView::FindingsView(Workspace& workspace, QWidget* parent)
    : QWidget(parent), workspace_(workspace), model_(new FindingsModel(workspace.document(), this)) {
  setAccessibleName(tr("Findings"));
  LineActions actions;
  actions.click = [this](const QModelIndex& line) { follow(line); };
  actions.copy = [this](const QModelIndex& line) { copy_text(workspace_, model_->explanation(line)); };
  actions.fillMenu = [this](const QModelIndex& line, QMenu& menu) { fillMenu(line, menu); };
  actions.emptyText = [this] { return emptyText(); };
  tree_ = new DockTree(tr("Findings by rule and client"), *model_, std::move(actions));
  tree_->header()->setStretchLastSection(false);
  tree_->header()->setSectionsMovable(false);
  tree_->header()->setSectionResizeMode(FindingsModel::finding_column, QHeaderView::Stretch);
  details_ = new DetailsPane(tr("The selected finding"),
                             tr("Click a rule or a client to filter the packets, and a finding to go to its packet."));
  stack(*this, makeSummary(), tree_, details_);

  follow_while_in_sight(*this, model_->follower());
  connect(&model_->follower(), &Follower::delivered, this, &FindingsView::showState);
  connect(tree_->selectionModel(), &QItemSelectionModel::selectionChanged, this, &FindingsView::showState);
  connect(tree_, &QTreeView::expanded, this, [this](const QModelIndex& line) {
    // A lone client is no choice, so it costs no second click.
    if (model_->rowCount(line) == 1) tree_->expand(model_->index(0, 0, line));
  });
  drawSigns();
  showState();
}

QLayout* FindingsView::makeSummary() {
  auto* summary = new QHBoxLayout;
  for (std::size_t severity = signs_.size(); severity-- > 0;) {
    summary->addWidget(signs_[severity] = new QLabel);
    summary->addWidget(counts_[severity] = new QLabel);
    summary->addSpacing(4);
  }
  summary->addStretch();
  auto* notes = new QCheckBox(tr("Notes"));
  notes->setAccessibleName(tr("Show notes"));
  notes->setToolTip(tr("Show notes: what is allowed but worth knowing, and what the capture lacks"));
  notes->setChecked(workspace_.settings().value(notes_key).toBool(true));
  model_->setNotesShown(notes->isChecked());
  connect(notes, &QCheckBox::toggled, this, [this](bool shown) {
    workspace_.settings().setValue(notes_key, shown);
    model_->setNotesShown(shown);
  });
  summary->addWidget(notes);
  return summary;
}

void FindingsView::follow(const QModelIndex& line) {
  const FindingsModel::Target target = model_->target(line);
  if (target.row) return workspace_.goToRow(*target.row);
  if (target.filter.isEmpty()) return tree_->expand(line.siblingAtColumn(0));
  apply_filter(workspace_, target.filter);
  if (target.needsEvents) workspace_.shown().setEventsShown(true);
}

void FindingsView::fillMenu(const QModelIndex& line, QMenu& menu) {
  const FindingsModel::Target target = model_->target(line);
  const auto act = [this, kept = QPersistentModelIndex(line)] { follow(kept); };
  if (target.row) menu.addAction(tr("&Go to the Packet"), this, act);
  if (!target.filter.isEmpty()) {
    menu.addAction(tr("&Apply as Filter"), this, act);
    menu.addAction(tr("&Prepare as Filter"), this, [this, target] { Q_EMIT workspace_.prepareFilter(target.filter); });
  }
  const QString text = model_->explanation(line);
  if (!text.isEmpty()) menu.addAction(tr("&Copy"), this, [this, text] { copy_text(workspace_, text); });
}

QString FindingsView::emptyText() const {
  if (model_->totals().total() > 0) return tr("No errors or warnings. Tick Notes to see the rest.");
  return empty_text(workspace_.document(), model_->follower(), tr("No findings: nothing that was read breaks a rule."));
}

void FindingsView::showState() {
  const FindingNode& totals = model_->totals();
  showCounts();
  const int digits = fontMetrics().horizontalAdvance(grouped(totals.total()));
  const int title = tree_->header()->sectionSizeHint(FindingsModel::count_column);
  tree_->setColumnWidth(FindingsModel::count_column, std::max(title, digits + fontMetrics().height()));
  details_->showText(model_->explanation(tree_->selectedLine()));
  tree_->viewport()->update();
  update();
}

void FindingsView::showCounts() {
  const FindingNode& totals = model_->totals();
  const QStringList words{counted(totals.count(Severity::note), tr("1 note"), tr("%1 notes")),
                          counted(totals.count(Severity::warning), tr("1 warning"), tr("%1 warnings")),
                          counted(totals.count(Severity::error), tr("1 error"), tr("%1 errors"))};
  // Where the words do not fit beside the signs and the check box, the signs stand for them.
  const int needed = fontMetrics().horizontalAdvance(words.join(QString()) + tr("Notes")) + 9 * fontMetrics().height();
  for (std::size_t severity = 0; severity < counts_.size(); ++severity) {
    const QString& text = words[static_cast<qsizetype>(severity)];
    counts_[severity]->setText(needed <= width() ? text : grouped(totals.counts[severity]));
    counts_[severity]->setAccessibleName(text);
    counts_[severity]->setToolTip(text);
    counts_[severity]->setMinimumWidth(1);
  }
}

void FindingsView::drawSigns() {
  for (std::size_t severity = 0; severity < signs_.size(); ++severity) {
    signs_[severity]->setPixmap(severity_sign(static_cast<Severity>(severity), *this));
  }
}

bool FindingsView::event(QEvent* event) {
  const QEvent::Type type = event->type();
  const bool looks_differ = type == QEvent::PaletteChange || type == QEvent::FontChange || type == QEvent::Show ||
                            type == QEvent::ScreenChangeInternal;
  if (looks_differ && signs_[0] != nullptr) drawSigns();
  if (type == QEvent::Resize) showCounts();
  return QWidget::event(event);
}

}  // namespace mqttscope::ui
