// Matchers for findings.
#pragma once

#include <gmock/gmock.h>

#include "tests/support/dissection.h"

namespace mqttscope::test {

/// `cited` is a statement such as "MQTT-3.6.1-1", or else a rule's id.
MATCHER_P3(Breach, cited, side, offset, "") {  // NOLINT(readability-identifier-naming)
  return (arg.reference.statement() == cited || info_of(arg.rule).id == cited) && arg.sender == side &&
         arg.place.offset == static_cast<std::uint32_t>(offset);
}

}  // namespace mqttscope::test
