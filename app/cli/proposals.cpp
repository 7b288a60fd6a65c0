#include "app/cli/proposals.h"

#include <set>

#include "capture/os/network.h"
#include "dissector/base/catalogue.h"
#include "dissector/base/fields/field.h"

namespace mqttscope {

Proposals proposals_of(const std::vector<std::string>& words) {
  Proposals proposals;
  for (const std::string& word : words) proposals.push_back({word, ""});
  return proposals;
}

Proposals propose_fields(std::string_view /*typed*/) {
  Proposals proposals;
  for (const FieldInfo& info : all_fields()) proposals.push_back({std::string(info.name), std::string(info.label)});
  return proposals;
}

Proposals propose_rules(std::string_view typed) {
  Proposals proposals;
  std::set<std::string> others;
  for (const RuleInfo& info : all_rules()) {
    proposals.push_back({std::string(info.id), std::string(info.requirement)});
    others.emplace(name_of(info.group));
    if (!typed.starts_with('M') && !typed.starts_with("tck")) continue;
    for (const Version version : {Version::v311, Version::v5}) {
      for (const Reference& reference : info.references(version)) {
        if (reference.is_statement()) others.insert(reference.statement());
      }
    }
  }
  for (const std::string& other : others) proposals.push_back({other, ""});
  return proposals;
}

Proposals propose_grades(std::string_view typed) {
  const std::string name(typed.substr(0, typed.find('=') + 1));
  if (!name.empty()) return proposals_of({name + "error", name + "warning", name + "note", name + "ignore"});
  Proposals proposals = propose_rules(typed);
  for (Proposal& proposal : proposals) proposal.word += '=';
  return proposals;
}

Proposals propose_interfaces(std::string_view /*typed*/) {
  Proposals proposals{{"any", "All interfaces"}};
  for (const std::string& name : os::interface_names()) proposals.push_back({name, ""});
  return proposals;
}

}  // namespace mqttscope
