// The words that a shell can offer for the value of an option.
#pragma once

#include <string>
#include <vector>

namespace mqttscope {

struct Proposal {
  std::string word;  ///< If it ends in = or :, the shell adds no space.
  std::string description;
};
using Proposals = std::vector<Proposal>;

Proposals proposals_of(const std::vector<std::string>& words);

// Each is given what has been typed, and may give words that do not start with it.
Proposals propose_fields(std::string_view typed);
/// Rules and their groups, and statements once their prefix has begun.
Proposals propose_rules(std::string_view typed);
/// ID=LEVEL.
Proposals propose_grades(std::string_view typed);
Proposals propose_interfaces(std::string_view typed);

}  // namespace mqttscope
