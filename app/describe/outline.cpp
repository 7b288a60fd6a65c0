#include "app/describe/outline.h"

#include <algorithm>

#include "dissector/base/text/text_file.h"

namespace mqttscope {
namespace {

class OutlineArguments final : public Arguments {
 public:
  explicit OutlineArguments(Outline& outline) : outline_(outline) {}

  void flag(const std::string& names, bool& /*value*/, const std::string& help) override {
    option(names, "", {}, help);
  }
  void option(const std::string& names, const std::string& value_name, Setter /*set*/,
              const std::string& help) override {
    outline_.parameters.push_back({split_list(names), value_name, help, {}});
  }
  void positionals(const std::string& name, std::vector<std::string>& /*values*/, const std::string& help) override {
    option("", name, {}, help);
  }
  void trailing(std::vector<std::string>& /*words*/) override { outline_.takes_command = true; }
  void examples(const std::string& text) override { outline_.examples = text; }
  void propose(const Proposer& proposer) override { outline_.parameters.back().propose = proposer; }

 private:
  Outline& outline_;
};

}  // namespace

const Parameter* Outline::find(std::string_view name) const {
  for (const Parameter& parameter : parameters) {
    if (name.empty() ? parameter.names.empty() : std::ranges::count(parameter.names, name) > 0) return &parameter;
  }
  return nullptr;
}

Outline outline_of(Command& command) {
  Outline outline;
  OutlineArguments arguments(outline);
  command.declare(arguments);
  arguments.option("-h,--help", "", {}, "Print a summary of the options");
  return outline;
}

}  // namespace mqttscope
