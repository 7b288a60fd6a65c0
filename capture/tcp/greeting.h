// Recognises well-known protocols by the first bytes of a stream.
#pragma once

#include "capture/bytes.h"

namespace mqttscope {

enum class Greeting : std::uint8_t { unknown, incomplete, tls, http, ssh };

Greeting recognise_greeting(Bytes start);

/// Whether the bytes are whole TLS records of application data, as a segment from the middle of a TLS stream often is.
bool is_tls_records(Bytes bytes);

}  // namespace mqttscope
