// `rules`: lists the rules of validate, or explains one.
#include "app/cli/command.h"
#include "app/cli/console.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "dissector/report/rule_pages.h"

namespace mqttscope {
namespace {

class RulesCommand final : public Command {
 public:
  RulesCommand() : Command("rules", "List the rules of validate, or explain one") {}

  void declare(Arguments& arguments) override {
    arguments.positionals("ID", names_, "A rule or a statement to explain, or a group to list");
    arguments.propose(propose_rules);
    arguments.choice("--format", {"text", "json", "markdown"}, format_, "markdown gives the conformance page");
    const auto set_version = [this](const std::string& name) {
      version_ = parse_version(name);
      if (!version_) throw InputError(quote(name) + " is not one of 3.1, 3.1.1 and 5.0");
    };
    arguments.option("--mqtt-version", "3.1|3.1.1|5.0", set_version, "Only this version's rules and examples");
    arguments.examples(
        "  mqttscope rules connection\n"
        "  mqttscope rules packet-id-in-use\n"
        "  mqttscope rules MQTT-3.2.2-1 --mqtt-version 5.0");
  }

  int run() override {
    Output out;
    out.text() = page();
    out.flush();
    return exit_status::success;
  }

 private:
  std::string page() const {
    if (names_.size() > 1) throw InputError("name one rule, statement or group");
    if (format_ == "markdown") {
      if (!names_.empty() || version_) throw InputError("--format markdown always covers all rules and versions");
      return conformance_page();
    }
    const RuleSelection selection = select_rules(names_.empty() ? "" : names_[0], version_);
    if (format_ == "json") return rules_as_json(selection, version_);
    if (selection.statements.empty() && selection.rules.size() > 1) return rule_table(selection, output_style());
    return rule_explanation(selection, version_, output_style());
  }

  std::vector<std::string> names_;
  std::string format_ = "text";
  std::optional<Version> version_;
};

}  // namespace

std::unique_ptr<Command> make_rules_command() { return std::make_unique<RulesCommand>(); }

}  // namespace mqttscope
