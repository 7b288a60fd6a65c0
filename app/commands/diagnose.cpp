// `diagnose`: explains what went wrong.
#include "app/cli/console.h"
#include "app/cli/input_options.h"
#include "dissector/output/case_report_writer.h"

namespace mqttscope {
namespace {

class DiagnoseCommand final : public Command {
 public:
  DiagnoseCommand() : Command("diagnose", "Explain what went wrong, with the evidence") {}

  void declare(Arguments& arguments) override {
    input_.declare(arguments);
    arguments.choice("--format", {"text", "json"}, format_, "The report's format");
    arguments.flag("--connections", text_.all_connections, "List every client's connections, and how each ended");
    arguments.examples(
        "  mqttscope diagnose capture.pcap\n"
        "  mqttscope diagnose capture.pcap --format html > report.html\n\n"
        "Exit status: 0 once the capture was read, whatever is wrong in it.");
  }

  int run() override {
    const CaseReport report = diagnose(*input_.open(), input_.dissect);
    if (report.totals.frames > 0 || !report.totals.error) {
      Output out;
      text_.style = output_style();
      if (format_ == "text") write_case_text(out.text(), report, text_);
      if (format_ == "json") write_case_json(out.text(), report, input_.paths.front());
      out.flush();
    }
    return input_.conclude(report.totals);
  }

 private:
  InputOptions input_;
  std::string format_ = "text";
  CaseTextOptions text_;
};

}  // namespace

std::unique_ptr<Command> make_diagnose_command() { return std::make_unique<DiagnoseCommand>(); }

}  // namespace mqttscope
