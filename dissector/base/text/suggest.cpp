#include "dissector/base/text/suggest.h"

#include <algorithm>
#include <vector>

namespace mqttscope {
namespace {

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  for (std::size_t column = 0; column < row.size(); ++column) row[column] = column;
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t column = 1; column < row.size(); ++column) {
      const std::size_t replaced = diagonal + (letter == to[column - 1] ? 0 : 1);
      diagonal = row[column];
      row[column] = std::min({replaced, row[column] + 1, row[column - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

void Suggestion::consider(std::string_view known) {
  constexpr std::size_t longest_word = 100;
  if (typed_.size() > longest_word) return;
  const std::string typed = to_lower(typed_);
  const std::string candidate = to_lower(known);
  // People leave out the start of a dotted name: "topic" for "mqtt.topic".
  const std::size_t distance = candidate.ends_with('.' + typed) ? 1 : edit_distance(typed, candidate);
  if (distance >= distance_) return;
  distance_ = distance;
  best_ = known;
}

std::string did_you_mean(std::string_view suggestion) {
  return suggestion.empty() ? "" : "; did you mean " + std::string(suggestion) + "?";
}

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

}  // namespace mqttscope
