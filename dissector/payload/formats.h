// The decoders of the formats that describe themselves. Each reads one value that takes all of the bytes.
#pragma once

#include "dissector/payload/value_writer.h"

namespace mqttscope {

/// With Python's NaN and Infinity, and a final NUL, as C programs send it. `complete` is false if more bytes would
/// follow, so that a number at the end may lack digits.
bool read_json(Bytes bytes, bool complete, ValueWriter& out);
bool read_cbor(Bytes bytes, ValueWriter& out);
bool read_msgpack(Bytes bytes, ValueWriter& out);

}  // namespace mqttscope
