#include "ui/models/docks/follower.h"

#include <QElapsedTimer>

#include "dissector/query/index/index.h"
#include "ui/models/document.h"

namespace mqttscope::ui {
namespace {

constexpr qint64 shortest_pass_ms = 150;
constexpr qint64 longest_pass_ms = 1000;
constexpr qint64 shortest_pause_ms = 150;
/// Copying and sorting a large result takes at most about one part in this many of the time.
constexpr qint64 overhead_factor = 4;

}  // namespace

Follower::Follower(const Document& document, std::function<Pass()> prepare)
    : document_(document), prepare_(std::move(prepare)) {
  pause_.setSingleShot(true);
  connect(&pause_, &QTimer::timeout, this, &Follower::wake);
  connect(&document, &Document::advanced, this, &Follower::wake);
}

Follower::Extent Follower::extent() const {
  const std::shared_ptr<const Index> index = document_.index();
  return {index->size(), index->finding_count(), index->connections_revision(), document_.busy() ? 1U : 0U};
}

bool Follower::settled() const { return !document_.index() || (!worker_.busy() && !asked_ && seen_ == extent()); }

void Follower::wake() {
  if (worker_.busy() || settled() || (wanted_ && !wanted_())) return;
  if (pause_.isActive() && !asked_ && document_.busy()) return;
  asked_ = false;
  seen_ = extent();
  const qint64 allowed = std::clamp(overhead_factor * overheadMs_, shortest_pass_ms, longest_pass_ms);
  worker_.start([this, allowed, pass = prepare_()](const Worker::Job& job) {
    QElapsedTimer timer;
    timer.start();
    Budget budget(job, allowed);
    std::function<void()> deliver = pass(budget);
    const qint64 overhead = timer.elapsed() - (budget.spent() ? allowed : 0);
    job.finish([this, overhead, behind = budget.spent(), deliver = std::move(deliver)] {
      overheadMs_ = overhead;
      behind_ = behind;
      asked_ = asked_ || behind;
      pause_.start(static_cast<int>(std::clamp(overhead_factor * overhead, shortest_pause_ms, longest_pass_ms)));
      deliver();
      Q_EMIT delivered();
      wake();
    });
  });
}

void Follower::refresh() {
  asked_ = true;
  wake();
}

void Follower::restart(std::shared_ptr<const void> tally) {
  asked_ = behind_ = true;
  overheadMs_ = 0;
  worker_.start([this, tally = std::move(tally)](const Worker::Job& job) mutable {
    job.finish([this] { wake(); });
    tally.reset();
  });
  Q_EMIT delivered();
}

}  // namespace mqttscope::ui
