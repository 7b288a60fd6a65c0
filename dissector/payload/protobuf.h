// Protobuf messages: by the names and types of a schema where there is one, and else by their numbers.
#pragma once

#include "dissector/payload/schema.h"
#include "dissector/payload/value_writer.h"

namespace mqttscope {

/// `type` is one of the schema's, or null.
bool read_protobuf(Bytes bytes, const Schema& schema, const ProtoMessage* type, ValueWriter& out);

/// How many fields the bytes have if they are what an encoder would write, and else 0. Few other bytes pass.
std::size_t plausible_fields(Bytes bytes);

/// The type that has every field of the message and the fewest others. Null if there is none, or several.
const ProtoMessage* best_fit(Bytes bytes, const Schema& schema);

}  // namespace mqttscope
