// Turns the script of an example into a conversation.
#pragma once

#include "dissector/check/examples/script.h"
#include "tests/support/talk.h"

namespace mqttscope::test {

Talk play(std::string_view script, Version version = Version::v311, Variant variant = Variant::bad);

}  // namespace mqttscope::test
