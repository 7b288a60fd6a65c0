#include "dissector/check/examples/examples.h"

#include <algorithm>

namespace mqttscope {
namespace {

constexpr std::array examples{
#define EXAMPLE(rule, culprit, script) Example{Rule::rule, Side::culprit, script},
#define OCCASION(rule, sentence) Example{Rule::rule, std::nullopt, sentence},
#include "dissector/check/examples/broker_examples.inc"
#include "dissector/check/examples/capture_examples.inc"
#include "dissector/check/examples/connection_examples.inc"
#include "dissector/check/examples/packet_examples.inc"
#include "dissector/check/examples/sparkplug_examples.inc"
#undef OCCASION
#undef EXAMPLE
};

constexpr const Example* find_example(Rule rule) {
  return std::find_if(examples.begin(), examples.end(), [&](const Example& example) { return example.rule == rule; });
}

#define GROUP(name)
#define RULE(enumerator, id, ...) static_assert(find_example(Rule::enumerator) != examples.end(), id " has no example");
#include "dissector/base/rule_list.inc"
#undef RULE
#undef GROUP

}  // namespace

const Example& example_of(Rule rule) { return *find_example(rule); }

}  // namespace mqttscope
