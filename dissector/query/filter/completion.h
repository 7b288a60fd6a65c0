// What could be typed next in an unfinished filter.
#pragma once

#include <string>
#include <vector>

#include "dissector/base/fields/field.h"

namespace mqttscope {

struct CompletionPlace {
  enum class Kind : std::uint8_t { nothing, field, comparison, value, connective };

  Kind kind = Kind::nothing;
  /// The bytes of the filter that a completion replaces.
  std::size_t start = 0;
  std::size_t end = 0;
  std::string typed;           ///< Up to the cursor, without an opening quote.
  std::optional<Field> field;  ///< The one that is being compared.
};

struct Completion {
  std::string text;  ///< As the language spells it. Both are safe to print.
  std::string label;
};

CompletionPlace completion_place(std::string_view filter, std::size_t cursor);

/// Those that start with what was typed come first. `seen` holds the field's values in a capture, without quotes.
std::vector<Completion> completions(const CompletionPlace& place, const std::vector<std::string>& seen,
                                    std::size_t most);

}  // namespace mqttscope
