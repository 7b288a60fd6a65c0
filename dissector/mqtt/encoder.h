// Builds a packet from its type and named fields, such as `PUBLISH qos=1 id=7 topic=a/b payload=hi retain`.
//
//   any type      flags, remaining_length (both overrule the right value), extra (bytes after the last field)
//   CONNECT       client_id, clean, keep_alive, will_topic, will_payload, will_qos, will_retain, username, password,
//                 protocol_name, level, connect_flags
//   CONNACK       session_present, code, connack_flags
//   PUBLISH       topic, payload, qos, id, dup, retain
//   PUBACK to PUBCOMP, DISCONNECT, AUTH
//                 id, code, long (do not use a short form)
//   SUBSCRIBE     id, and for each filter: filter, qos, no_local, retain_as_published, retain_handling, options
//   UNSUBSCRIBE   id, each filter
//   SUBACK, UNSUBACK
//                 id, each code
//   in 5.0        each property by either of its names, `will.` before those of the will; properties (raw bytes)
//
// Whatever fits into its field is written, legal or not.
#pragma once

#include <string>

#include "capture/bytes.h"
#include "dissector/base/protocol.h"

namespace mqttscope {

/// Throws InputError.
ByteBuffer encode(std::span<const std::string> words, Version version);
/// The words are parted by white space, so a space in a value is written \x20.
ByteBuffer encode(std::string_view line, Version version);

}  // namespace mqttscope
