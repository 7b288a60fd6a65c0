// A payload in one line, for lists of packets.
#pragma once

#include <string>

namespace mqttscope {

struct Row;

/// About `limit` characters: text as it is, a binary format in the manner of JSON, and the rest as hex.
std::string payload_preview(const Row& row, std::size_t limit);

}  // namespace mqttscope
