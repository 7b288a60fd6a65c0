#include "dissector/validation/policy.h"

#include "dissector/text/escape.h"
#include "dissector/text/suggest.h"
#include "dissector/text/text_file.h"

namespace mqttscope {

void Policy::regrade(std::string_view name, std::string_view level) {
  const std::optional<Severity> severity = parse_severity(level);
  if (!severity && level != "ignore" && level != "off") {
    throw InputError(quote(level) + " is not one of error, warning, note and ignore");
  }
  if (!rules_citing(name).empty()) {
    by_statement_[std::string(statement_number(name))] = severity;
    return;
  }
  bool known = false;
  for (const RuleInfo& info : all_rules()) {
    if (info.id != name && name_of(info.group) != name) continue;
    by_rule_[info.rule] = severity;
    known = true;
  }
  if (!known) throw InputError("no rule or statement is called " + quote(name) + did_you_mean(suggest_rule(name)));
}

void Policy::set_fail_on(std::string_view level) {
  fail_on = parse_severity(level);
  if (!fail_on && level != "never") throw InputError(quote(level) + " is not one of error, warning, note and never");
}

void Policy::set_only(std::string_view side) {
  if (side != "client" && side != "server") throw InputError(quote(side) + " is neither client nor server");
  only = side == "client" ? Side::client : Side::server;
}

std::optional<Severity> Policy::grade(const Finding& finding) const {
  if (only && finding.sender && finding.sender != only) return std::nullopt;
  if (const auto found = by_statement_.find(finding.reference.text); found != by_statement_.end()) return found->second;
  const auto found = by_rule_.find(finding.rule);
  return found != by_rule_.end() ? found->second : finding.severity;
}

}  // namespace mqttscope
