#include "dissector/base/catalogue.h"

#include "dissector/base/text/suggest.h"

namespace mqttscope {
namespace {

std::vector<RuleInfo> build_catalogue() {
  std::vector<RuleInfo> rules;
  RuleGroup group{};
#define GROUP(name) group = RuleGroup::name;
#define RULE(enumerator, id, severity, v31, v311, v5, requirement) \
  rules.push_back({Rule::enumerator, group, id, Severity::severity, {v31, v311, v5}, requirement});
#include "dissector/base/rule_list.inc"
#undef RULE
#undef GROUP
  return rules;
}

}  // namespace

std::string_view name_of(Severity severity) {
  if (severity == Severity::note) return "note";
  return severity == Severity::warning ? "warning" : "error";
}

std::optional<Severity> parse_severity(std::string_view name) {
  for (const Severity severity : {Severity::note, Severity::warning, Severity::error}) {
    if (name == name_of(severity)) return severity;
  }
  return std::nullopt;
}

std::string_view name_of(RuleGroup group) {
  switch (group) {
    case RuleGroup::packet: return "packet";
    case RuleGroup::connection: return "connection";
    case RuleGroup::broker: return "broker";
    case RuleGroup::sparkplug: return "sparkplug";
    case RuleGroup::capture: break;
  }
  return "capture";
}

std::string Reference::display() const {
  if (is_statement() || section().empty()) return statement();
  return (section() == "A" ? "appendix " : "section ") + std::string(section());
}

Reference RuleInfo::first_reference(Version version) const {
  const std::string_view list = reference_list(version);
  return {list.substr(0, list.find(' '))};
}

std::vector<Reference> RuleInfo::references(Version version) const {
  std::vector<Reference> result;
  for (std::string_view rest = reference_list(version); rest.size() > 1;) {
    const std::size_t space = rest.find(' ');
    result.push_back({rest.substr(0, space)});
    rest = space == std::string_view::npos ? "" : rest.substr(space + 1);
  }
  return result;
}

std::span<const RuleInfo> all_rules() {
  static const std::vector<RuleInfo> rules = build_catalogue();
  return rules;
}

const RuleInfo& info_of(Rule rule) { return all_rules()[static_cast<std::size_t>(rule)]; }

std::string_view suggest_rule(std::string_view id) {
  Suggestion suggestion(id);
  for (const RuleInfo& info : all_rules()) suggestion.consider(info.id);
  return suggestion.best();
}

std::string_view statement_number(std::string_view statement) {
  if (statement.starts_with('[') && statement.ends_with(']')) statement = statement.substr(1, statement.size() - 2);
  return to_lower(statement).starts_with("mqtt-") ? statement.substr(5) : statement;
}

std::vector<std::pair<Rule, Version>> rules_citing(std::string_view statement) {
  std::vector<std::pair<Rule, Version>> rules;
  for (const Version version : {Version::v311, Version::v5}) {
    for (const RuleInfo& info : all_rules()) {
      for (const Reference& reference : info.references(version)) {
        if (reference.is_statement() && reference.text == statement_number(statement))
          rules.emplace_back(info.rule, version);
      }
    }
  }
  return rules;
}

std::optional<Rule> find_rule(std::string_view id) {
  for (const RuleInfo& info : all_rules()) {
    if (info.id == id) return info.rule;
  }
  return std::nullopt;
}

}  // namespace mqttscope
