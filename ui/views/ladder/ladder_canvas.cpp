#include "ui/views/ladder/ladder_canvas.h"

#include <QKeyEvent>
#include <QMenu>
#include <QPainter>
#include <QScrollBar>
#include <QToolTip>

#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/actions.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

constexpr int fewest_lanes = 3;
constexpr int most_lanes = 24;
/// In lines of text.
constexpr double narrowest_lane = 4;

QString description_of(const LadderStep& step) {
  const bool outgoing = step.sender == Side::client;
  QStringList lines{LadderCanvas::tr("Frame %1, from %2 to %3")
                        .arg(QString::number(step.frame), (outgoing ? step.client : step.broker).name,
                             (outgoing ? step.broker : step.client).name),
                    step.summary, step.findings, step.note};
  lines.removeAll(QString());
  return lines.join(u'\n');
}

}  // namespace

LadderCanvas::LadderCanvas(Workspace& workspace, QWidget* parent) : QAbstractScrollArea(parent), workspace_(workspace) {
  setAccessibleName(tr("Sequence ladder"));
  setFocusPolicy(Qt::StrongFocus);
  setFrameShape(QFrame::NoFrame);
  setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  viewport()->setMouseTracking(true);
  connect(&workspace.document(), &Document::aboutToBeReplaced, this, [this] { steps_.reset(); });
  connect(&workspace.document(), &Document::replaced, this, &LadderCanvas::restart);
  connect(&workspace.document(), &Document::advanced, this, &LadderCanvas::refresh);
  connect(&workspace.shown(), &ShownRows::advanced, this, &LadderCanvas::refresh);
  connect(&workspace.shown(), &ShownRows::replaced, this, [this] {
    if (!ownRows_) restart();
  });
  connect(&workspace, &Workspace::currentRowChanged, this, &LadderCanvas::followCurrent);
  restart();
}

void LadderCanvas::setRows(std::optional<RowSet> rows, Notes notes) {
  ownRows_ = std::move(rows);
  notes_ = std::move(notes);
  verticalScrollBar()->setValue(0);
  restart();
}

const RowSet& LadderCanvas::rows() const { return ownRows_ ? *ownRows_ : workspace_.shown().rows(); }

void LadderCanvas::restart() {
  const std::shared_ptr<const Index> index = workspace_.document().index();
  steps_ = index ? std::make_unique<LadderSteps>(index) : nullptr;
  lanes_ = {};
  seeking_ = true;
  refresh();
}

void LadderCanvas::refresh() {
  stale_ = true;
  if (!isVisible()) return;
  const Index* index = steps_ ? &steps_->index() : nullptr;
  const bool any = index != nullptr && index->size() > 0;
  picture_.adopt(*this, any ? index->entry(index->size() - 1).time - index->capture_start() : 0, !notes_.empty());
  QScrollBar& bar = *verticalScrollBar();
  const bool following = workspace_.document().live() && bar.value() == bar.maximum();
  bar.setPageStep(rowsInSight());
  bar.setRange(0, std::max(0, static_cast<int>(std::min<std::size_t>(rows().size(), INT_MAX)) - rowsInSight()));
  if (following) bar.setValue(bar.maximum());
  if (seeking_) followCurrent();
  viewport()->update();
}

void LadderCanvas::followCurrent() {
  const std::optional<std::size_t> row = workspace_.currentRow();
  viewport()->update();
  seeking_ = row && !rows().contains(*row);
  if (!row || seeking_ || !isVisible()) return;
  const auto place = static_cast<int>(rows().count_below(*row));
  const int top = verticalScrollBar()->value();
  const int count = rowsInSight();
  // One step past an edge scrolls by one, and a jump lands in the middle.
  const bool near = place >= top - 1 && place <= top + count;
  verticalScrollBar()->setValue(near ? std::clamp(top, place - count + 1, place) : place - count / 2);
  for (const LadderStep& step : picture().steps) {
    if (step.row == row) setAccessibleDescription(description_of(step));
  }
}

int LadderCanvas::rowsInSight() const {
  return std::max(1, (viewport()->height() - picture_.headerHeight()) / picture_.rowHeight());
}

const LadderPicture& LadderCanvas::picture() {
  if (!std::exchange(stale_, false)) return picture_;
  const std::size_t first = std::min(rows().size(), static_cast<std::size_t>(verticalScrollBar()->value()));
  const std::size_t last = std::min(rows().size(), first + static_cast<std::size_t>(rowsInSight()) + 1);
  std::vector<LadderParty> nearby;
  picture_.steps = steps_ ? steps_->read(rows(), first, last, nearby) : std::vector<LadderStep>();
  for (LadderStep& step : picture_.steps) {
    if (const auto note = notes_.find(step.row); note != notes_.end()) step.note = note->second;
  }
  picture_.width = viewport()->width();
  const auto fitting =
      static_cast<int>((picture_.width - picture_.timeWidth()) / (narrowest_lane * fontMetrics().height()));
  lanes_.arrange(picture_.steps, nearby, static_cast<std::size_t>(std::clamp(fitting, fewest_lanes, most_lanes)));
  picture_.lanes = lanes_.lanes();
  return picture_;
}

QString LadderCanvas::emptyText() const {
  if (!steps_) return tr("Open a capture to see who sent what to whom.");
  if (workspace_.document().busy() || workspace_.shown().busy()) return tr("Waiting for packets\u2026");
  if (ownRows_) return tr("There are no packets to show.");
  return workspace_.filterText().isEmpty() ? tr("This capture has no MQTT packets.")
                                           : tr("No packet passes the filter.");
}

void LadderCanvas::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(viewport());
  if (!picture().steps.empty())
    return picture_.paint(painter, viewport()->height(), workspace_.currentRow(), hasFocus());
  painter.setPen(muted_text(palette()));
  painter.drawText(viewport()->rect().adjusted(16, 0, -16, 0), Qt::AlignCenter | Qt::TextWordWrap, emptyText());
}

void LadderCanvas::resizeEvent(QResizeEvent* /*event*/) { refresh(); }

void LadderCanvas::showEvent(QShowEvent* /*event*/) {
  seeking_ = true;
  refresh();
}

void LadderCanvas::changeEvent(QEvent* event) {
  if (event->type() == QEvent::PaletteChange || event->type() == QEvent::FontChange) refresh();
  QAbstractScrollArea::changeEvent(event);
}

void LadderCanvas::scrollContentsBy(int /*dx*/, int /*dy*/) {
  stale_ = true;
  viewport()->update();
}

const LadderLane* LadderCanvas::laneAt(const QPoint& place) {
  for (std::size_t lane = 0; lane < picture().lanes.size(); ++lane) {
    if (picture_.headerRect(lane).contains(place)) return &picture_.lanes[lane];
  }
  return nullptr;
}

const LadderStep* LadderCanvas::stepAt(const QPoint& place) {
  for (std::size_t number = 0; number < picture().steps.size(); ++number) {
    if (picture_.rowRect(number).contains(place)) return &picture_.steps[number];
  }
  return nullptr;
}

QString LadderCanvas::tipAt(const QPoint& place) {
  if (const LadderStep* step = stepAt(place)) return description_of(*step);
  const LadderLane* lane = laneAt(place);
  if (lane == nullptr) return {};
  QStringList lines;
  for (const LadderParty& party : *lane) lines << party.name;
  lines << (lane->size() == 1 ? tr("Click to show only its packets") : tr("Click to choose one"));
  return lines.join(u'\n');
}

bool LadderCanvas::viewportEvent(QEvent* event) {
  if (event->type() != QEvent::ToolTip) return QAbstractScrollArea::viewportEvent(event);
  const auto& help = static_cast<const QHelpEvent&>(*event);
  const QString tip = tipAt(help.pos());
  QToolTip::showText(help.globalPos(), tip.isEmpty() ? tip : plain_tooltip(tip), viewport());
  return true;
}

void LadderCanvas::addFilters(QMenu& menu, const std::vector<LadderParty>& parties) {
  for (const LadderParty& party : parties) {
    menu.addAction(plain_label(party.name), this, [this, filter = party.filter] { workspace_.setFilter(filter); });
  }
}

void LadderCanvas::mousePressEvent(QMouseEvent* event) {
  if (event->button() != Qt::LeftButton) return;
  if (const LadderStep* step = stepAt(event->pos())) return workspace_.goToRow(step->row);
  const LadderLane* lane = laneAt(event->pos());
  // The second press of a double click would hit another lane.
  if (lane == nullptr || event->type() == QEvent::MouseButtonDblClick) return;
  if (lane->size() == 1) {
    workspace_.setFilter(QString(lane->front().filter));
    return;
  }
  QMenu* menu = make_menu(*this);
  addFilters(*menu, *lane);
  menu->popup(event->globalPosition().toPoint());
}

void LadderCanvas::mouseMoveEvent(QMouseEvent* event) {
  viewport()->setCursor(laneAt(event->pos()) != nullptr ? Qt::PointingHandCursor : Qt::ArrowCursor);
}

void LadderCanvas::keyPressEvent(QKeyEvent* event) {
  const auto count = static_cast<std::int64_t>(rows().size());
  if (count == 0) return event->ignore();
  // The current row need not be one of these, so there are two places to count from.
  const std::optional<std::size_t> row = workspace_.currentRow();
  const std::int64_t top = verticalScrollBar()->value();
  const std::int64_t before = row ? static_cast<std::int64_t>(rows().count_below(*row)) - 1 : top;
  const std::int64_t next = row ? static_cast<std::int64_t>(rows().count_below(*row + 1)) : top;
  std::int64_t place = 0;
  switch (event->key()) {
    case Qt::Key_Up: place = before; break;
    case Qt::Key_Down: place = next; break;
    case Qt::Key_PageUp: place = before + 1 - rowsInSight(); break;
    case Qt::Key_PageDown: place = next - 1 + rowsInSight(); break;
    case Qt::Key_Home: break;
    case Qt::Key_End: place = count - 1; break;
    case Qt::Key_Return:
    case Qt::Key_Enter: Q_EMIT workspace_.focusList(); return;
    default: return event->ignore();
  }
  workspace_.goToRow(rows().at(static_cast<std::size_t>(std::clamp<std::int64_t>(place, 0, count - 1))));
}

}  // namespace mqttscope::ui
