#include "ui/views/ladder/message_follower.h"

#include "dissector/analysis/trace/trace.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/actions.h"
#include "ui/views/ladder/ladder_view.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t most_missing_named = 200;

void show_trace(const Trace& trace, LadderView& ladder) {
  RowSet rows;
  std::unordered_map<std::size_t, QString> notes;
  for (const TraceStep& step : trace.steps) {
    if (notes.try_emplace(step.row, to_qt(step.note)).second) rows.add(step.row);
  }
  QStringList sentences;
  for (const std::string& remark : trace.remarks) sentences << to_qt(remark);
  for (std::size_t place = 0; place < std::min(trace.missing.size(), most_missing_named); ++place) {
    sentences << to_qt(trace.missing[place].sentence);
  }
  if (trace.missing.size() > most_missing_named) {
    sentences << MessageFollower::tr("\u201cmqttscope trace\u201d lists all %1.").arg(grouped(trace.missing.size()));
  }
  ladder.showRows(std::move(rows), to_qt(trace.caption), std::move(notes));
  ladder.showRemarks((QStringList(to_qt(trace.caption)) + sentences).join(u'\n'));
}

}  // namespace

MessageFollower::MessageFollower(Workspace& workspace, LadderView& ladder)
    : QObject(&ladder),
      workspace_(workspace),
      ladder_(ladder),
      action_(make_action(this, tr("Follow the &Message"), {Qt::CTRL | Qt::Key_M}, [this] { follow(); })) {
  const auto enable = [this] { action_->setEnabled(workspace_.currentRow() && !workspace_.document().pasted()); };
  connect(&workspace, &Workspace::currentRowChanged, this, enable);
  connect(&workspace.document(), &Document::aboutToBeReplaced, this, [this] { worker_.cancel(); });
  enable();
}

void MessageFollower::follow() {
  Q_EMIT workspace_.announce(tr("Following the message\u2026"));
  worker_.start([this, index = workspace_.document().index(), row = *workspace_.currentRow()](const Worker::Job& job) {
    const auto trace =
        std::make_shared<std::optional<Trace>>(trace_message(index, row, [&] { return !job.cancelled(); }));
    job.finish([this, trace] {
      if (!*trace)
        return Q_EMIT workspace_.announce(tr("Select a PUBLISH, its acknowledgement, or a CONNECT with a will"));
      show_trace(**trace, ladder_);
      Q_EMIT workspace_.announce({});
      Q_EMIT followed();
    });
  });
}

}  // namespace mqttscope::ui
