// For each rule, a conversation that breaks it and the nearest one that does not.
#pragma once

#include "dissector/base/catalogue.h"

namespace mqttscope {

struct Example {
  Rule rule;
  /// The side at fault. Nothing for a note on the capture, whose text is then a sentence and not a script.
  std::optional<Side> culprit;
  std::string_view text;
};

const Example& example_of(Rule rule);

}  // namespace mqttscope
