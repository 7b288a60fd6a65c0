#include "dissector/query/filter/limit_text.h"

#include "dissector/base/text/escape.h"
#include "dissector/payload/limits.h"
#include "dissector/payload/sparkplug/attributes.h"
#include "dissector/query/filter/evaluator.h"

namespace mqttscope {
namespace {

Phrase words_for(Limit limit) {
  switch (limit) {
    case Limit::memory: return phrase("the decoded payload does not fit the memory budget");
    case Limit::nesting:
      return phrase("the payload is nested more than {} deep, which is a fixed limit",
                    count_of(PayloadLimits().depth, "level"));
    case Limit::attributes:
      return phrase("a Sparkplug metric has too many properties, parameters or columns; {} are listed at most",
                    with_commas(sparkplug::max_listed_attributes));
    case Limit::pairings:
      return phrase("arithmetic on two repeated fields has more than {}, which is a fixed limit",
                    count_of(filter::most_pairings, "result"));
    case Limit::none: break;
  }
  return {};
}

}  // namespace

Phrase undecided_words(Limit limit, std::uint64_t packets) {
  return phrase("the filter could not be decided for {}, which it leaves out: {}", count_of(packets, "packet"),
                words_for(limit));
}

Phrase cut_fields_words(Limit limit, std::uint64_t packets) {
  return phrase("values may be missing from the fields of {}: {}", count_of(packets, "packet"), words_for(limit));
}

}  // namespace mqttscope
