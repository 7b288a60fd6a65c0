// Completes a command line, for bash and zsh alike.
#include <algorithm>

#include "app/describe/outline.h"
#include "dissector/base/text/text_file.h"

namespace mqttscope {
namespace {

/// The last is the word at the cursor, and may be empty or lack its closing quote.
std::vector<std::string> shell_words(std::string_view line) {
  std::vector<std::string> words(1);
  char open_quote = 0;
  bool started = false;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char letter = line[at];
    if (open_quote == 0 && (letter == ' ' || letter == '\t' || letter == '\n')) {
      if (started) words.emplace_back();
      started = false;
      continue;
    }
    started = true;
    if (letter == '\\' && open_quote != '\'' && at + 1 < line.size()) {
      words.back() += line[++at];
    } else if (open_quote == 0 && (letter == '\'' || letter == '"')) {
      open_quote = letter;
    } else if (letter == open_quote) {
      open_quote = 0;
    } else {
      words.back() += letter;
    }
  }
  return words;
}

std::string answer(std::string_view kind, const std::string& word) { return std::string(kind) + '\n' + word + '\n'; }

/// Those that continue the word from `start`.
std::string offer(const std::string& word, std::size_t start, const Proposals& proposals) {
  std::string text = answer("words", word);
  for (const Proposal& proposal : proposals) {
    if (proposal.word.starts_with(word.substr(start)))
      text += word.substr(0, start) + proposal.word + '\t' + proposal.description + '\n';
  }
  return text;
}

/// The value starts at `start` of the word.
std::string complete_value(const Parameter* parameter, const std::string& word, std::size_t start) {
  if (parameter == nullptr) return answer("words", word);
  const std::string& kind = parameter->value_name;
  if (kind == "FILE" || kind == "PATH" || kind == "OUT") return answer("files", word);
  if (kind == "DIR") return answer("folders", word);
  if (parameter->propose) {
    // The last item of a list, or the last name in a filter.
    start = std::max(start, word.find_last_of(", (!&|") + 1);
    return offer(word, start, parameter->propose(std::string_view(word).substr(start)));
  }
  if (kind.find('|') == std::string::npos) return answer("words", word);
  std::string choices = kind;
  std::replace(choices.begin(), choices.end(), '|', ',');
  return offer(word, start, proposals_of(split_list(choices)));
}

std::string complete_arguments(const Outline& outline, const std::vector<std::string>& before,
                               const std::string& word) {
  const Parameter* awaited = nullptr;
  for (const std::string& earlier : before) {
    if (awaited == nullptr && earlier == "--") {
      if (!outline.takes_command) return complete_value(outline.find(""), word, 0);
      return answer(&earlier == &before.back() ? "command" : "files", word);
    }
    const Parameter* option = awaited == nullptr && earlier.starts_with('-') ? outline.find(earlier) : nullptr;
    awaited = option != nullptr && !option->value_name.empty() ? option : nullptr;
  }
  if (awaited != nullptr) return complete_value(awaited, word, 0);
  if (const std::size_t equals = word.find('='); word.starts_with("--") && equals != std::string::npos)
    return complete_value(outline.find(word.substr(0, equals)), word, equals + 1);
  if (!word.starts_with('-') && outline.find("") != nullptr) return complete_value(outline.find(""), word, 0);
  Proposals options;
  for (const Parameter& parameter : outline.parameters) {
    for (const std::string& name : parameter.names) options.push_back({name, parameter.help});
  }
  return offer(word, 0, options);
}

}  // namespace

std::string complete_line(const Commands& commands, std::string_view line) {
  std::vector<std::string> words = shell_words(line);
  const std::string word = words.back();
  words.pop_back();
  if (!words.empty() && words[0].ends_with("mqttscope-gui")) words.insert(words.begin() + 1, "gui");
  if (words.size() < 2) {
    Proposals first;
    for (const auto& command : commands) first.push_back({command->name(), command->summary()});
    if (word.starts_with('-')) first = {{"--help", "List the commands"}, {"--version", "Print the version"}};
    return offer(word, 0, first);
  }
  for (const auto& command : commands) {
    if (command->name() == words[1])
      return complete_arguments(outline_of(*command), {words.begin() + 2, words.end()}, word);
  }
  return answer("words", word);
}

}  // namespace mqttscope
