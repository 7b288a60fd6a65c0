// The catalogue of rules, for people and for programs.
#pragma once

#include "dissector/base/text/style.h"
#include "dissector/check/coverage.h"

namespace mqttscope {

/// What a name stands for: a rule, a group, or a statement in each version that has its number.
struct RuleSelection {
  std::vector<Rule> rules;
  std::vector<std::pair<Version, Statement>> statements;
};

/// An empty name selects all rules. Throws InputError.
RuleSelection select_rules(std::string_view name, std::optional<Version> version);

std::string rule_table(const RuleSelection& selection, const Style& style);
/// With examples in `version`, or else in one that the rule applies to.
std::string rule_explanation(const RuleSelection& selection, std::optional<Version> version, const Style& style);
std::string rules_as_json(const RuleSelection& selection, std::optional<Version> version);

/// The whole of docs/conformance.md.
std::string conformance_page();

}  // namespace mqttscope
