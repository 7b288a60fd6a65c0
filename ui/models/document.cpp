#include "ui/models/document.h"

#include <QTimer>
#include <algorithm>
#include <filesystem>
#include <thread>

#include "capture/file/capture_file.h"
#include "capture/live/live_capture.h"
#include "dissector/index/index.h"
#include "dissector/text/escape.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

constexpr int poll_interval_ms = 40;

}  // namespace

/// One pass over one source, on a thread of its own.
class Document::Job {
 public:
  using Opener = std::function<std::unique_ptr<FrameSource>()>;

  struct Progress {
    State state = State::opening;
    Totals totals;
    double share = -1;
  };

  Job(const std::string& rereadable_path, Opener open, DissectOptions options)
      : index_(std::make_shared<Index>(rereadable_path)),
        open_(std::move(open)),
        options_(std::move(options)),
        thread_([this] { run(); }) {}
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job() {
    cancel();
    thread_.join();
  }

  /// A device still gives the frames that it has captured.
  void stop() { stopping_ = true; }
  void cancel() { cancelled_ = true; }

  std::shared_ptr<const Index> index() const { return index_; }
  Progress progress() const {
    const std::lock_guard lock(mutex_);
    return progress_;
  }
  bool ended() const { return progress().state >= State::finished; }

 private:
  void run() {
    try {
      report(read());
    } catch (const std::exception& error) {
      Totals totals = progress().totals;
      totals.error = error.what();
      report({State::finished, totals});
    }
  }

  Progress read() {
    const std::unique_ptr<FrameSource> source = open_();
    auto* device = dynamic_cast<LiveSource*>(source.get());
    report({State::reading, {}, source->progress()});
    bool wanted = true;
    const Totals totals = index_->build(*source, options_, [&](const Totals& so_far, double share) {
      report({State::reading, so_far, share});
      if (stopping_ && device != nullptr) device->stop();
      wanted = !cancelled_ && (!stopping_ || device != nullptr);
      return wanted;
    });
    return {wanted ? State::finished : State::cancelled, totals};
  }

  void report(Progress progress) {
    const std::lock_guard lock(mutex_);
    progress_ = std::move(progress);
  }

  std::shared_ptr<Index> index_;
  Opener open_;
  DissectOptions options_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> cancelled_ = false;
  mutable std::mutex mutex_;
  Progress progress_;
  std::thread thread_;  // Last, as it uses all the others.
};

Document::Document(DissectOptions options, QObject* parent)
    : QObject(parent), options_(std::move(options)), timer_(new QTimer(this)) {
  timer_->setInterval(poll_interval_ms);
  connect(timer_, &QTimer::timeout, this, &Document::poll);
}

Document::~Document() = default;

void Document::openFile(const std::string& path) {
  const bool piped = path == "-";
  std::error_code ignored;
  const bool rereadable = !piped && std::filesystem::is_regular_file(path, ignored);
  const std::string file_name = std::filesystem::path(path).filename();
  const auto open = [path] { return open_capture(path); };
  replace(std::make_unique<Job>(rereadable ? path : "", open, options_),
          piped ? tr("standard input") : to_qt(printable(file_name.empty() ? path : file_name)), rereadable ? path : "",
          false);
}

void Document::startCapture(const LiveOptions& options) {
  DissectOptions impatient = options_;
  impatient.live = true;
  const auto open = [options] { return open_live(options); };
  replace(std::make_unique<Job>("", open, impatient), to_qt(printable(options.interface)), "", true);
}

void Document::close() { replace(nullptr, {}, "", false); }

void Document::stop() {
  if (job_) job_->stop();
}

std::shared_ptr<const Index> Document::index() const { return job_ ? job_->index() : nullptr; }

std::vector<Finding> Document::notes() const {
  std::vector<Finding> notes;
  if (state_ != State::finished) return notes;
  // They are found last, which saves a walk over what may be millions of others.
  const std::shared_ptr<const Index> rows = index();
  for (std::size_t number = rows->finding_count(); number-- > 0;) {
    Finding finding = rows->finding(number);
    if (finding.row || finding.connection) break;
    notes.push_back(std::move(finding));
  }
  std::reverse(notes.begin(), notes.end());
  return notes;
}

void Document::replace(std::unique_ptr<Job> job, const QString& name, const std::string& path, bool live) {
  Q_EMIT aboutToBeReplaced();
  if (job_) {
    job_->cancel();
    retired_.push_back(std::move(job_));
  }
  job_ = std::move(job);
  state_ = job_ ? State::opening : State::closed;
  live_ = live;
  name_ = name;
  path_ = path;
  totals_ = {};
  share_ = -1;
  timer_->start();
  Q_EMIT replaced();
  Q_EMIT advanced();
}

void Document::poll() {
  std::erase_if(retired_, [](const std::unique_ptr<Job>& job) { return job->ended(); });
  if (!busy()) {
    if (retired_.empty()) timer_->stop();
    return;
  }
  Job::Progress progress = job_->progress();
  state_ = progress.state;
  totals_ = std::move(progress.totals);
  share_ = progress.share;
  Q_EMIT advanced();
}

}  // namespace mqttscope::ui
