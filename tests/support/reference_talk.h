// One short conversation that is put into every form of capture, and what must come out of each.
#pragma once

#include "tests/support/talk.h"

namespace mqttscope::test {

Talk reference_talk(std::string_view server_address = "10.0.0.1");
/// As `Dissection::transcript` gives it.
std::vector<std::string> reference_transcript();

/// The packet types of the conversation, as `tshark_types` gives them.
inline constexpr std::string_view reference_types = "1,2,3,4,12,13,14";
/// The MQTT packet types that tshark finds in a file, joined by commas, for each client port.
std::map<int, std::string> tshark_types(const std::string& path);

}  // namespace mqttscope::test
