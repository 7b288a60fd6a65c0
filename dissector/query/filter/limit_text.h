// Tells the user where a limit kept a filter or a field from giving its whole answer.
#pragma once

#include "dissector/base/fields/limit.h"
#include "dissector/base/text/phrase.h"

namespace mqttscope {

/// "the filter could not be decided for 2 packets, which it leaves out: ...".
Phrase undecided_words(Limit limit, std::uint64_t packets);
/// "values may be missing from the fields of 2 packets: ...".
Phrase cut_fields_words(Limit limit, std::uint64_t packets);

}  // namespace mqttscope
