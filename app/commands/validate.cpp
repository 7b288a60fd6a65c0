// `validate`: checks captures against the standard.
#include <thread>

#include "app/cli/batch.h"
#include "app/cli/console.h"
#include "app/cli/input_options.h"
#include "capture/file/output_file.h"
#include "dissector/output/report_writer.h"
#include "dissector/text/escape.h"
#include "dissector/text/text_file.h"

namespace mqttscope {
namespace {

class ValidateCommand final : public Command {
 public:
  ValidateCommand() : Command("validate", "Check captures against the MQTT standard") {}

  void declare(Arguments& arguments) override {
    input_.declare(arguments, "PATH", "Captures, folders to search for captures, or - for standard input");
    arguments.choice("--format", {"text", "json", "ndjson", "junit", "sarif"}, format_, "The report's format");
    // Options take effect in the order in which they are declared, so flags overrule the file.
    arguments.option(
        "--config", "FILE", [this](const std::string& path) { policy_.load(path); }, "Settings in TOML");
    arguments.option(
        "--fail-on", "error|warning|note|never", [this](const std::string& level) { policy_.set_fail_on(level); },
        "The mildest finding that fails a file (error)");
    arguments.option(
        "--only", "client|server", [this](const std::string& side) { policy_.set_only(side); }, "Judge one side only");
    arguments.option(
        "--ignore", "ID,...", [this](const std::string& list) { ignore(list); },
        "Leave out rules, statements or groups of rules");
    arguments.option(
        "--severity", "ID=LEVEL,...", [this](const std::string& list) { regrade(list); },
        "Grade them as error, warning, note or ignore");
    arguments.option(
        "--baseline", "FILE", [this](const std::string& path) { policy_.baseline = Baseline::load(path); },
        "Accept the findings in this baseline, or in an earlier JSON report");
    arguments.text("--write-baseline", "FILE", new_baseline_path_, "Save this run's findings as a baseline");
    arguments.count("--max-findings", policy_.max_findings,
                    "List at most this many for each rule and file; 0 lists all (100)");
    arguments.flag("--allow-empty", allow_empty_, "Exit with 0 where no MQTT could be seen");
    arguments.count("-j,--jobs", jobs_, "Threads to use (one for each core)");
    arguments.examples(
        "  mqttscope validate capture.pcap\n"
        "  mqttscope validate captures/ --only client --format junit > report.xml\n\n"
        "Exit status: 0 pass, 1 fail, 2 unreadable or wrong usage, 3 no MQTT could be seen.");
  }

  int run() override {
    if (input_.paths.empty()) throw InputError("name capture files or folders, or - for standard input");
    std::vector<BatchItem> items = find_captures(input_.paths);
    if (input_.merge) {
      items = {merge_items(items)};
      captures_ = items[0].paths;
      if (items[0].paths.empty()) items.clear();
    }
    input_.dissect.keep_frames = false;
    policy_.collect_baseline = !new_baseline_path_.empty();
    const std::size_t jobs =
        jobs_ > 0 ? std::min<std::size_t>(jobs_, 256) : std::max(1U, std::thread::hardware_concurrency());

    input_.dissect.second_thread =
        2 * std::min(jobs, items.size()) <= std::min<std::size_t>(jobs, std::thread::hardware_concurrency());

    writer_ = make_writer();
    writer_->begin(out_.text());
    run_batch(items, {input_.dissect, policy_, jobs}, [this](const FileReport& report) { add(report); });
    writer_->end(out_.text());
    flush();
    if (!worst_) remark("no capture file was found");
    if (policy_.collect_baseline) write_baseline();
    return status_of(worst_.value_or(Verdict::unchecked));
  }

 private:
  void ignore(const std::string& list) {
    for (const std::string& name : split_list(list)) policy_.regrade(name, "ignore");
  }

  void regrade(const std::string& list) {
    for (const std::string& entry : split_list(list)) {
      const std::size_t equals = entry.find('=');
      if (equals == std::string::npos) throw InputError(quote(entry) + " is not like topic-empty=warning");
      policy_.regrade(entry.substr(0, equals), entry.substr(equals + 1));
    }
  }

  std::unique_ptr<ReportWriter> make_writer() const {
    if (format_ == "json") return make_json_report();
    if (format_ == "ndjson") return make_ndjson_report();
    if (format_ == "junit") return make_junit_report(allow_empty_);
    if (format_ == "sarif") return make_sarif_report(MQTTSCOPE_VERSION);
    return make_text_report(output_style());
  }

  void add(const FileReport& report) {
    worst_ = std::max(worst_.value_or(Verdict::pass), report.verdict);
    seen_.merge(report.seen);
    captures_.push_back(report.path);
    writer_->write(report, out_.text());
    flush();
    if (report.totals.error) remark(printable(report.path) + ": " + printable(*report.totals.error));
  }

  /// With nobody left to read the report, the exit status must still be the verdict.
  void flush() {
    try {
      out_.flush();
    } catch (const ClosedPipe&) {
      return;
    }
  }

  void write_baseline() const {
    // It would lack the findings of the file that could not be read.
    if (worst_ == Verdict::unreadable)
      return remark(printable(new_baseline_path_) + ": not saved, as a file was unreadable");
    OutputFile file(new_baseline_path_, captures_);
    file.write(as_bytes(seen_.to_json()));
    file.commit();
    remark(printable(new_baseline_path_) + ": saved " + count_of(seen_.size(), "kind") + " of finding");
  }

  int status_of(Verdict verdict) const {
    if (verdict == Verdict::unreadable) return exit_status::unusable;
    if (verdict == Verdict::fail) return exit_status::failed;
    return verdict == Verdict::unchecked && !allow_empty_ ? exit_status::unchecked : exit_status::success;
  }

  InputOptions input_;
  Policy policy_;
  std::string format_ = "text";
  std::string new_baseline_path_;
  bool allow_empty_ = false;
  std::uint64_t jobs_ = 0;

  std::unique_ptr<ReportWriter> writer_;
  Output out_;
  std::optional<Verdict> worst_;
  Baseline seen_;
  std::vector<std::string> captures_;  ///< Which a new baseline must not replace.
};

}  // namespace

std::unique_ptr<Command> make_validate_command() { return std::make_unique<ValidateCommand>(); }

}  // namespace mqttscope
