// One line of text for a row. All of it is safe to print, and none of it is a password.
#pragma once

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// "PUBLISH", or for an event "open", "close", "reset", "lost", "cut", "skipped" or "junk".
std::string_view type_name(const Row& row);

/// What follows the type: `qos=1 id=7 plant/7/temp {"c":21.5}`.
std::string row_details(const Row& row);

/// The details for a table, which has the client, the topic, the flags and the id in columns of their own.
std::string row_content(const Row& row, std::size_t limit);

/// The type and the details.
std::string row_summary(const Row& row);

}  // namespace mqttscope
