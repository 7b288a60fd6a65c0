#include "ui/models/document.h"

#include <QTimer>
#include <algorithm>
#include <filesystem>
#include <thread>

#include "capture/file/capture_file.h"
#include "capture/live/live_capture.h"
#include "dissector/index/index.h"
#include "dissector/loose_packets.h"
#include "dissector/text/escape.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

constexpr int poll_interval_ms = 40;
constexpr std::size_t most_rows_freed_in_place = 1 << 14;

/// Giving back hundreds of megabytes takes long enough to be felt.
void free_index(Index* index) {
  if (index->size() + index->finding_count() <= most_rows_freed_in_place) return delete index;
  std::thread([index] { delete index; }).detach();
}

bool is_rereadable(const std::string& path) {
  std::error_code ignored;
  return path != "-" && std::filesystem::is_regular_file(path, ignored);
}

}  // namespace

/// One pass over one source, on a thread of its own.
class Document::Job {
 public:
  using Opener = std::function<std::unique_ptr<FrameSource>()>;
  using Pass = std::function<Totals(RowConsumer&)>;

  struct Progress {
    State state = State::opening;
    Totals totals;
    double share = -1;
  };

  Job(const std::string& rereadable_path, const Opener& open, const DissectOptions& options)
      : index_(new Index(rereadable_path), free_index),
        thread_([=, this] { run([&] { return read(*open(), options); }); }) {}
  explicit Job(const Pass& pass)
      : index_(new Index(""), free_index), thread_([=, this] {
          run([&] { return Progress{State::finished, index_->build(pass, {})}; });
        }) {}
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
  void run(const std::function<Progress()>& work) {
    try {
      report(work());
    } catch (const std::exception& error) {
      Totals totals = progress().totals;
      totals.error = error.what();
      report({State::finished, totals});
    }
  }

  Progress read(FrameSource& source, const DissectOptions& options) {
    auto* device = dynamic_cast<LiveSource*>(&source);
    report({State::reading, {}, source.progress()});
    bool wanted = true;
    const Totals totals = index_->build(source, options, [&](const Totals& so_far, double share) {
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

void Document::openFiles(const std::vector<std::string>& paths) {
  const std::string& first = paths.front();
  const std::string file_name = std::filesystem::path(first).filename();
  QString name = first == "-" ? tr("standard input") : to_qt(printable(file_name.empty() ? first : file_name));
  if (paths.size() > 1) name = tr("%1 and %2 more").arg(name, grouped(paths.size() - 1));
  const bool rereadable = std::ranges::all_of(paths, is_rereadable);
  const auto open = [paths] { return open_merged(paths); };
  replace(std::make_unique<Job>(rereadable && paths.size() == 1 ? first : "", open, options_), name,
          rereadable ? paths : std::vector<std::string>(), false);
}

void Document::openBytes(const ByteBuffer& packets, const LooseOptions& options) {
  const auto pass = [packets, options](RowConsumer& consumer) {
    Totals totals;
    for_each_loose_packet(packets, options, [&](const Row& row) {
      consumer.on_row(row);
      ++totals.packets;
    });
    return totals;
  };
  replace(std::make_unique<Job>(pass), tr("pasted bytes"), {}, false);
}

void Document::reload() {
  if (!paths_.empty()) openFiles(paths_);
}

void Document::startCapture(const LiveOptions& options) {
  DissectOptions impatient = options_;
  impatient.live = true;
  const auto open = [options] { return open_live(options); };
  replace(std::make_unique<Job>("", open, impatient), to_qt(printable(options.interface)), {}, true);
}

void Document::close() { replace(nullptr, {}, {}, false); }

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

void Document::replace(std::unique_ptr<Job> job, const QString& name, std::vector<std::string> paths, bool live) {
  Q_EMIT aboutToBeReplaced();
  if (job_) {
    job_->cancel();
    retired_.push_back(std::move(job_));
  }
  job_ = std::move(job);
  state_ = job_ ? State::opening : State::closed;
  live_ = live;
  name_ = name;
  paths_ = std::move(paths);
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
