#include "ui/models/diagnoses.h"

#include "capture/file/capture_file.h"
#include "dissector/analysis/diagnosis/diagnose.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

constexpr qint64 shortest_rest_ms = 1000;
/// Going over a growing capture again takes at most one part in this many of a core.
constexpr qint64 rest_factor = 10;

class UntilCancelled final : public RowConsumer {
 public:
  explicit UntilCancelled(const Worker::Job& job) : job_(job) {}

  void on_row(const Row& /*row*/) override {}
  void on_progress(const Totals& /*totals*/, double /*share*/, bool /*paused*/) override {
    if (job_.cancelled()) stop();
  }

 private:
  const Worker::Job& job_;
};

}  // namespace

Diagnoses::Diagnoses(const Document& document, QObject* parent) : QObject(parent), document_(document) {
  connect(&document, &Document::replaced, this, &Diagnoses::clear);
  connect(&document, &Document::advanced, this, &Diagnoses::catchUp);
  clear();
  catchUp();
}

QString Diagnoses::excuse() const {
  if (!failure_.isEmpty()) return failure_;
  if (document_.busy() || worker_.busy()) return tr("Looking for what went wrong\u2026");
  if (document_.state() == Document::State::cancelled)
    return tr("Reading was stopped, so the capture was not diagnosed.");
  return tr("Diagnoses need a capture with whole connections.");
}

void Diagnoses::clear() {
  worker_.cancel();
  verdict_.clear();
  failure_.clear();
  list_.clear();
  final_ = false;
  framesSeen_ = 0;
  pauseMs_ = 0;
  sincePass_.start();
  Q_EMIT changed();
}

void Diagnoses::catchUp() {
  if (final_ || worker_.busy()) return;
  const std::shared_ptr<const os::File> copy = document_.copy();
  const std::uint64_t frames = document_.totals().frames;
  if (document_.busy() && (!copy || frames == framesSeen_ || sincePass_.elapsed() < pauseMs_)) return;
  final_ = !document_.busy();
  const std::vector<std::string> paths = copy ? std::vector{copy->path_to_reopen()} : document_.paths();
  if (paths.empty() || frames == 0 || (!copy && document_.state() == Document::State::cancelled))
    return Q_EMIT changed();

  framesSeen_ = frames;
  sincePass_.start();
  worker_.start([this, copy, paths, options = document_.options()](const Worker::Job& job) {
    try {
      UntilCancelled watcher(job);
      CaseReport report = diagnose(*open_merged(paths), options, &watcher);
      job.finish([this, verdict = to_qt(report.verdict()).remove(u'`'), list = std::move(report.diagnoses)] {
        verdict_ = verdict;
        list_ = list;
        pauseMs_ = std::max(shortest_rest_ms, rest_factor * sincePass_.restart());
        Q_EMIT changed();
        catchUp();
      });
    } catch (const std::exception& error) {
      job.finish([this, cause = to_qt(printable(error.what()))] {
        failure_ = tr("The capture could not be read again to diagnose it: %1").arg(cause);
        Q_EMIT changed();
      });
    }
  });
}

}  // namespace mqttscope::ui
