#include "ui/dialogs/export_task.h"

#include <QFileDialog>
#include <QLabel>
#include <QMessageBox>
#include <QProgressDialog>

#include "dissector/base/text/escape.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"

namespace mqttscope::ui {
namespace {

constexpr const char* folder_key = "export_folder";
constexpr int progress_steps = 500;
constexpr int progress_delay_ms = 300;

/// No runtime_error, which the pipeline could take for a damaged capture.
struct Cancelled : std::exception {};

}  // namespace

ExportTask::ExportTask(Workspace& workspace, QWidget* owner) : QObject(owner), workspace_(workspace), owner_(owner) {}

void ExportTask::askAndRun(const QString& title, const QString& suffix, Work work) {
  const QFileInfo capture(QFile::decodeName(workspace_.document().path().c_str()));
  const QString folder = workspace_.settings().value(folder_key).toString(capture.path());
  auto* dialog = new QFileDialog(owner_, title, folder);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  if (suffix.isEmpty()) {
    dialog->setFileMode(QFileDialog::Directory);
    dialog->setOption(QFileDialog::ShowDirsOnly);
  } else {
    dialog->setAcceptMode(QFileDialog::AcceptSave);
    dialog->setDefaultSuffix(suffix);
    dialog->setNameFilters({tr("%1 files (*.%2)").arg(suffix.toUpper(), suffix), tr("All files (*)")});
    const QString stem = capture.baseName().isEmpty() ? tr("capture") : capture.baseName();
    dialog->selectFile(tr("%1-export.%2").arg(stem, suffix));
  }
  connect(dialog, &QFileDialog::fileSelected, this, [this, title, work = std::move(work)](const QString& path) {
    workspace_.settings().setValue(folder_key, QFileInfo(path).absolutePath());
    run(title, path, work);
  });
  dialog->open();
}

void ExportTask::run(const QString& title, const QString& path, Work work) {
  if (busy()) {
    Q_EMIT workspace_.complain(tr("Another export is still running."));
    return;
  }
  const QString name = to_qt(printable(QFileInfo(path).fileName().toStdString()));
  showProgress(title, name);
  worker_.start([this, title, name, target = QFile::encodeName(path).toStdString(),
                 work = std::move(work)](const Worker::Job& job) {
    int shown = 0;
    const Progress progress = [&](double share) {
      if (job.cancelled()) throw Cancelled();
      const int step = std::min(progress_steps - 1, static_cast<int>(share * progress_steps));
      if (step <= shown) return;
      shown = step;
      job.post([this, step] {
        if (progress_) progress_->setValue(step);
      });
    };
    try {
      Outcome outcome = work(target, progress);
      outcome.summary = tr("%1 to %2").arg(outcome.summary, name);
      job.finish([this, title, outcome] {
        report(title, outcome);
        Q_EMIT succeeded();
      });
    } catch (const std::exception& error) {
      job.finish([this, cause = to_qt(printable(error.what()))] {
        end();
        Q_EMIT workspace_.complain(tr("The export failed: %1").arg(cause));
      });
    }
  });
  Q_EMIT busyChanged();
}

void ExportTask::showProgress(const QString& title, const QString& name) {
  // Not modal: the window stays in use, and `setValue` runs no event loop.
  progress_ = new QProgressDialog(owner_);
  auto* label = new QLabel(tr("Writing %1\u2026").arg(name));
  label->setTextFormat(Qt::PlainText);
  progress_->setLabel(label);
  progress_->setWindowTitle(title);
  progress_->setAccessibleName(tr("Progress of the export"));
  progress_->setRange(0, progress_steps);
  progress_->setMinimumDuration(progress_delay_ms);
  progress_->setValue(0);
  const auto cancel = [this] {
    worker_.cancel();
    end();
    Q_EMIT workspace_.announce(tr("The export was cancelled"));
  };
  connect(progress_, &QProgressDialog::canceled, this, cancel);
  connect(progress_, &QProgressDialog::rejected, this, cancel);
}

void ExportTask::report(const QString& title, const Outcome& outcome) {
  end();
  Q_EMIT workspace_.announce(outcome.summary);
  if (outcome.notes.isEmpty()) return;
  const QString text = (QStringList(outcome.summary + u'.') + outcome.notes).join(QStringLiteral("\n\n"));
  auto* box = new QMessageBox(outcome.warning ? QMessageBox::Warning : QMessageBox::Information, title, text,
                              QMessageBox::Ok, owner_);
  box->setTextFormat(Qt::PlainText);
  box->setAttribute(Qt::WA_DeleteOnClose);
  box->open();
}

void ExportTask::end() {
  if (progress_) {
    progress_->disconnect(this);
    progress_->reset();
    progress_->deleteLater();
    progress_ = nullptr;
  }
  Q_EMIT busyChanged();
}

}  // namespace mqttscope::ui
