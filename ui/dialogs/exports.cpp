#include "ui/dialogs/exports.h"

#include <QAction>
#include <QCheckBox>
#include <QComboBox>

#include "dissector/base/text/escape.h"
#include "dissector/report/export/index_export.h"
#include "dissector/report/export/redaction_notes.h"
#include "ui/dialogs/export_dialog.h"
#include "ui/dialogs/export_task.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"

namespace mqttscope::ui {
namespace {

using Outcome = ExportTask::Outcome;

// Both are in the order of their lists in the dialogs.
enum class RowFormat : std::uint8_t { text, csv, json, ndjson, mermaid };
constexpr std::array row_suffixes{"txt", "csv", "json", "ndjson", "mmd"};
enum class ReportFormat : std::uint8_t { text, json, ndjson, junit, sarif };
constexpr std::array report_suffixes{"txt", "json", "ndjson", "xml", "sarif"};

std::unique_ptr<RowPrinter> make_printer(RowFormat format, const TextOptions& text) {
  if (format == RowFormat::text) return make_text_printer(text);
  if (format == RowFormat::csv) return make_csv_printer({}, text.time);
  if (format == RowFormat::mermaid) return make_mermaid_printer();
  return make_json_printer({{}, text.tree, format == RowFormat::json});
}

std::unique_ptr<ReportWriter> make_writer(ReportFormat format, const std::string& version) {
  if (format == ReportFormat::json) return make_json_report();
  if (format == ReportFormat::ndjson) return make_ndjson_report();
  if (format == ReportFormat::junit) return make_junit_report(false);
  if (format == ReportFormat::sarif) return make_sarif_report(version);
  return make_text_report(Style());
}

QString suffix_of(std::span<const char* const> suffixes, const QComboBox& format) {
  return QString::fromLatin1(suffixes[static_cast<std::size_t>(format.currentIndex())]);
}

bool is_on(const QCheckBox* option) { return option->isEnabled() && option->isChecked(); }

}  // namespace

Exports::Exports(Workspace& workspace, std::function<RowSet()> selected, QWidget* window)
    : QObject(window),
      workspace_(workspace),
      selected_(std::move(selected)),
      window_(window),
      task_(new ExportTask(workspace, window)) {
  const auto add = [this](const QString& text, const QString& tip, void (Exports::*handler)()) {
    auto* action = new QAction(text, this);
    action->setStatusTip(tip);
    connect(action, &QAction::triggered, this, handler);
    actions_ << action;
  };
  add(tr("Export &Packets\u2026"), tr("As text, CSV, JSON or Mermaid"), &Exports::exportPackets);
  add(tr("&Export a Capture\u2026"), tr("Smaller, annotated or redacted"), &Exports::exportCapture);
  add(tr("Export Pay&loads\u2026"), tr("Each message as a file"), &Exports::exportPayloads);
  add(tr("Export the &Validation Report\u2026"), tr("As text, JSON, JUnit or SARIF"), &Exports::exportReport);
  add(tr("Export the &Diagnoses\u2026"), tr("As one HTML page, with no passwords"), &Exports::exportDiagnoses);

  const auto enable = [this] {
    const std::shared_ptr<const Index> index = workspace_.document().index();
    for (QAction* action : actions_) action->setEnabled(index && index->size() > 0 && !busy());
  };
  connect(&workspace.document(), &Document::replaced, this, enable);
  connect(&workspace.document(), &Document::advanced, this, enable);
  connect(task_, &ExportTask::busyChanged, this, enable);
  enable();
}

bool Exports::busy() const { return task_->busy(); }

void Exports::exportPackets() {
  ExportDialog* dialog = makeDialog(tr("Export Packets"), tr("Writes what \u201cmqttscope read\u201d prints."), true);
  QComboBox* formats = dialog->addFormats({tr("Text"), tr("CSV"), tr("JSON"), tr("NDJSON"), tr("Mermaid")});
  QCheckBox* tree = dialog->addOption(tr("With the field &tree"));
  QCheckBox* bytes = dialog->addOption(tr("With the &bytes"));
  connect(formats, &QComboBox::currentIndexChanged, dialog, [tree, bytes](int number) {
    const auto format = static_cast<RowFormat>(number);
    tree->setEnabled(format != RowFormat::csv && format != RowFormat::mermaid);
    bytes->setEnabled(format == RowFormat::text);
  });
  connect(dialog, &QDialog::accepted, this, [=, this] {
    const TimeFormat time = saved_time_format(workspace_.settings());
    const auto work = [rows = chosenRows(*dialog), format = static_cast<RowFormat>(formats->currentIndex()),
                       text = TextOptions{is_on(tree), is_on(bytes), time, Style()}](const std::string& target,
                                                                                     const ExportProgress& progress) {
      const std::uint64_t count =
          export_rows(rows, *make_printer(format, text), format == RowFormat::text, target, progress);
      return Outcome{counted(count, tr("Wrote one row"), tr("Wrote %1 rows"))};
    };
    task_->askAndRun(dialog->windowTitle(), suffix_of(row_suffixes, *formats), work);
  });
  dialog->open();
}

void Exports::exportCapture() {
  if (!requireFile()) return;
  ExportDialog* dialog =
      makeDialog(tr("Export a Capture"), tr("Every connection with one of these packets is written whole."), true);
  QComboBox* formats = dialog->addFormats({tr("pcapng"), tr("pcap (one link type, no comments)")});
  QCheckBox* annotate = dialog->addOption(tr("Add the findings as packet &comments"));
  QCheckBox* redact = dialog->addOption(tr("&Redact user names, passwords and authentication data"));
  QCheckBox* payloads = dialog->addOption(tr("Redact &payloads too"));
  QCheckBox* client_ids = dialog->addOption(tr("Redact client &ids too"));
  dialog->addNote(tr("Redaction leaves addresses, times, lengths, topics and all other properties as they are."));
  for (QCheckBox* extra : {payloads, client_ids}) {
    extra->setEnabled(false);
    connect(redact, &QCheckBox::toggled, extra, &QCheckBox::setEnabled);
  }
  connect(formats, &QComboBox::currentIndexChanged, dialog, [annotate](int pcap) { annotate->setEnabled(pcap == 0); });
  connect(dialog, &QDialog::accepted, this, [=, this] {
    ExportOptions options;
    options.pcap = formats->currentIndex() == 1;
    options.annotate = is_on(annotate);
    if (is_on(redact)) {
      options.redact.emplace();
      options.redact->payloads = is_on(payloads);
      options.redact->client_ids = is_on(client_ids);
    }
    const auto work = [rows = chosenRows(*dialog), options, damage = workspace_.document().totals().error](
                          const std::string& target, const ExportProgress& progress) {
      ExportOptions settled = options;
      const ExportCounts counts = export_connections(rows, settled, target, progress);
      Outcome outcome{tr("Wrote %1 of %2")
                          .arg(counted(counts.frames_written, tr("one frame"), tr("%1 frames")),
                               counted(settled.streams.size(), tr("one connection"), tr("%1 connections")))};
      if (damage) outcome.notes << tr("The capture was exported up to its damage: %1").arg(to_qt(printable(*damage)));
      if (options.redact) {
        for (const std::string& note : redaction_notes(counts, *options.redact)) outcome.notes << sentence(note) + u'.';
      }
      outcome.warning = damage || counts.redacted.echoes > 0;
      return outcome;
    };
    task_->askAndRun(dialog->windowTitle(), to_qt(options.pcap ? "pcap" : "pcapng"), work);
  });
  dialog->open();
}

void Exports::exportPayloads() {
  ExportDialog* dialog = makeDialog(tr("Export Payloads"),
                                    tr("The payload of each PUBLISH becomes a file, named by row, frame and topic. "
                                       "Nothing is redacted, and no file is overwritten."),
                                    true);
  connect(dialog, &QDialog::accepted, this, [this, dialog] {
    const auto work = [rows = chosenRows(*dialog)](const std::string& folder, const ExportProgress& progress) {
      return Outcome{
          counted(export_payloads(rows, folder, progress), tr("Saved one message"), tr("Saved %1 messages"))};
    };
    task_->askAndRun(dialog->windowTitle(), {}, work);
  });
  dialog->open();
}

void Exports::exportReport() {
  if (!requireFile()) return;
  ExportDialog* dialog = makeDialog(
      tr("Export the Validation Report"),
      tr("Writes what \u201cmqttscope validate\u201d prints: about the whole capture, whatever the filter."), false);
  QComboBox* formats = dialog->addFormats({tr("Text"), tr("JSON"), tr("NDJSON"), tr("JUnit"), tr("SARIF")});
  connect(dialog, &QDialog::accepted, this, [this, dialog, formats] {
    const auto work = [rows = chosenRows(*dialog), format = static_cast<ReportFormat>(formats->currentIndex()),
                       version = QCoreApplication::applicationVersion().toStdString()](const std::string& target,
                                                                                       const ExportProgress& progress) {
      const FileReport report = export_report(rows, *make_writer(format, version), target, progress);
      return Outcome{tr("Wrote the report, with the verdict \u201c%1\u201d,").arg(to_qt(name_of(report.verdict)))};
    };
    task_->askAndRun(dialog->windowTitle(), suffix_of(report_suffixes, *formats), work);
  });
  dialog->open();
}

void Exports::exportDiagnoses() {
  if (!requireFile()) return;
  const Document& document = workspace_.document();
  const auto work = [rows = ChosenRows{document.index(), document.paths(), document.options(), {}, {}},
                     name = document.name().toStdString()](const std::string& target, const ExportProgress& progress) {
    export_diagnoses(rows, name, target, progress);
    return Outcome{tr("Wrote the diagnoses")};
  };
  task_->askAndRun(tr("Export the Diagnoses"), QStringLiteral("html"), work);
}

ExportDialog* Exports::makeDialog(const QString& title, const QString& explanation, bool with_scope) {
  auto* dialog = new ExportDialog(title, explanation, window_);
  connect(&workspace_.document(), &Document::aboutToBeReplaced, dialog, &QDialog::reject);
  if (!with_scope) return dialog;
  dialog->addScope(workspace_.shown().rows().size(), selected_().size());
  if (workspace_.document().state() != Document::State::finished) {
    dialog->addNote(tr("Only the packets that have been read so far are chosen from."));
  }
  return dialog;
}

ChosenRows Exports::chosenRows(const ExportDialog& dialog) const {
  const Document& document = workspace_.document();
  ChosenRows rows{document.index(), document.paths(), document.options(), {}, {}, workspace_.shown().eventsShown()};
  // The filter and not its result, which may not be complete yet.
  if (dialog.scope() == ExportDialog::Scope::shown) rows.filter = workspace_.shown().filter();
  if (dialog.scope() == ExportDialog::Scope::selected) rows.only = selected_();
  return rows;
}

bool Exports::requireFile() {
  const Document& document = workspace_.document();
  if (!document.paths().empty()) return true;
  Q_EMIT workspace_.complain(
      document.copy() ? tr("This export reads the capture again, so save it first (Ctrl+S).")
                      : tr("This export reads the capture again, and this one did not come from a file. Save it as "
                           "one and open that."));
  return false;
}

}  // namespace mqttscope::ui
