// What a command declares, as data. The manual pages and the shells' completion are made from it.
#pragma once

#include "app/cli/command.h"

namespace mqttscope {

struct Parameter {
  std::vector<std::string> names;  ///< None for the positional words.
  std::string value_name;          ///< Empty for a flag.
  std::string help;
  Arguments::Proposer propose;
};

struct Outline {
  std::vector<Parameter> parameters;
  bool takes_command = false;  ///< After `--`.
  std::string examples;

  /// An empty name finds the positional words. Null if there is no such parameter.
  const Parameter* find(std::string_view name) const;
};

Outline outline_of(Command& command);

/// `mqttscope __manual FOLDER`, which the build runs.
void write_manual(const Commands& commands, const std::string& folder);

/// `mqttscope __complete LINE`, which the scripts in app/share run with the line up to the cursor.
///
/// The first line of the result is `words`, `files`, `folders` or `command`, and the second the word at the cursor
/// without its quotes. Each further line has a whole word that could replace it, a tab, and a description.
std::string complete_line(const Commands& commands, std::string_view line);

}  // namespace mqttscope
