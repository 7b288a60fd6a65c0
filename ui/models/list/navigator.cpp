#include "ui/models/list/navigator.h"

#include <QScopedValueRollback>

#include "dissector/query/index/index.h"
#include "ui/models/document.h"
#include "ui/models/workspace.h"

namespace mqttscope::ui {
namespace {

/// An exchange has four steps at most; only an authentication can go on.
constexpr std::size_t most_related = 64;

std::vector<std::size_t> exchange_of(const Index& index, std::size_t row) {
  std::vector<std::size_t> steps{row};
  while (steps.size() < most_related && index.entry(steps.front()).request < steps.front()) {
    steps.insert(steps.begin(), index.entry(steps.front()).request);
  }
  while (steps.size() < most_related) {
    const std::size_t answer = index.entry(steps.back()).response;
    if (answer >= index.size()) break;
    steps.push_back(answer);
  }
  if (steps.size() == 1) steps.clear();
  return steps;
}

}  // namespace

Navigator::Navigator(Workspace& workspace, QObject* parent) : QObject(parent), workspace_(workspace) {
  connect(&workspace, &Workspace::currentRowChanged, this, [this] {
    worker_.cancel();
    findRelated();
  });
  connect(&workspace.document(), &Document::advanced, this, &Navigator::findRelated);
  connect(&workspace.document(), &Document::aboutToBeReplaced, this, [this] {
    worker_.cancel();
    past_.clear();
    future_.clear();
    Q_EMIT changed();
  });
  connect(&workspace, &Workspace::jumpedFrom, this, [this](std::size_t row) {
    if (retracing_) return;
    past_.push_back(row);
    future_.clear();
    Q_EMIT changed();
  });
}

void Navigator::goToRelated(Way way) {
  if (related_.empty()) return Q_EMIT workspace_.announce(tr("This packet is no step of an exchange"));
  const auto place = static_cast<std::size_t>(std::ranges::find(related_, workspace_.currentRow()) - related_.begin());
  workspace_.goToRow(related_[(place + (way == Way::forward ? 1 : related_.size() - 1)) % related_.size()]);
}

void Navigator::goInConnection(Way way) {
  if (!workspace_.currentRow()) return;
  const std::uint32_t connection = workspace_.document().index()->entry(*workspace_.currentRow()).connection;
  seek(
      way, [connection](const IndexEntry& entry) { return entry.connection == connection; },
      way == Way::forward ? tr("No later packet of this connection is shown")
                          : tr("No earlier packet of this connection is shown"));
}

void Navigator::goToFinding(Way way) {
  seek(
      way, [](const IndexEntry& entry) { return entry.has_findings.load(); },
      way == Way::forward ? tr("No later packet in the list has a finding")
                          : tr("No earlier packet in the list has a finding"));
}

void Navigator::goToFrame(std::uint64_t number) {
  const std::shared_ptr<const Index> index = workspace_.document().index();
  if (!index) return;
  // Pasted packets are simply numbered.
  if (workspace_.document().pasted()) return workspace_.goToRow(number - 1);
  std::size_t row = index->first_row_from(number);
  const bool events = workspace_.shown().eventsShown();
  while (row < index->size() && !events && is_event(index->entry(row).kind)) ++row;
  if (row == index->size())
    return Q_EMIT workspace_.announce(tr("There is no MQTT packet from frame %1 on").arg(number));
  workspace_.goToRow(row);
  if (const std::uint32_t found = index->entry(row).frame_number; found != number) {
    Q_EMIT workspace_.announce(
        tr("Frame %1 completes no MQTT packet; the next that does is %2").arg(number).arg(found));
  }
}

void Navigator::goInHistory(Way way) {
  if (!hasHistory(way)) return;
  std::vector<std::size_t>& source = way == Way::backward ? past_ : future_;
  const std::size_t row = source.back();
  source.pop_back();
  if (workspace_.currentRow()) (way == Way::backward ? future_ : past_).push_back(*workspace_.currentRow());
  const QScopedValueRollback retracing(retracing_, true);
  workspace_.goToRow(row);
  Q_EMIT changed();
}

void Navigator::findRelated() {
  std::vector<std::size_t> steps;
  if (workspace_.currentRow()) steps = exchange_of(*workspace_.document().index(), *workspace_.currentRow());
  if (std::exchange(related_, steps) != steps) Q_EMIT changed();
}

void Navigator::seek(Way way, std::function<bool(const IndexEntry&)> wanted, const QString& failure) {
  if (!workspace_.currentRow()) return;
  worker_.start([this, way, wanted = std::move(wanted), failure, start = *workspace_.currentRow(),
                 index = workspace_.document().index(), shown = workspace_.shown().rows()](const Worker::Job& job) {
    // Going back from row 0 wraps round to a number above all rows.
    const std::size_t step = way == Way::forward ? 1 : SIZE_MAX;
    for (std::size_t row = start + step; row < index->size() && !job.cancelled(); row += step) {
      if (shown.contains(row) && wanted(index->entry(row))) return job.finish([this, row] { workspace_.goToRow(row); });
    }
    job.finish([this, failure] { Q_EMIT workspace_.announce(failure); });
  });
}

}  // namespace mqttscope::ui
