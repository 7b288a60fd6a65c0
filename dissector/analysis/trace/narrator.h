// Puts what the model of the brokers has said about one message into steps and sentences.
#pragma once

#include "dissector/analysis/trace/trace.h"
#include "dissector/query/index/row_reader.h"

namespace mqttscope {

/// `origin` is the message's PUBLISH, the CONNECT of a will, or else its first delivery. Nothing if it cannot be read.
std::optional<Trace> narrate(std::uint32_t origin, const MessageLog::Records& records, RowReader& reader);

}  // namespace mqttscope
