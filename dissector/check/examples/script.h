// Conversations written as short scripts. A step ends at a line break or a semicolon.
//
//   a> PUBLISH qos=1 topic=t     the client of connection "a" sends a packet, in the encoder's words
//   a< PUBACK                    the server does
//   a> hex c0 00                 bytes as they are
//   a> crossing PINGREQ          sent before the peer's last packet arrived
//   a> close, a< reset           the end of a TCP connection; once both sides have closed, the name opens a new one
//   a> upgrade mqtt              a WebSocket handshake, with its subprotocol; later bytes go in binary frames
//   a> text PINGREQ              in a text frame instead
//   payload=spb:seq=1,Temp@2=20  in a packet: a Sparkplug payload, as sparkplug_notation.h reads it
//   wait 90s, wait 200ms
//
// These stand for several steps:
//
//   a connects F... / G...       CONNECT with the fields F and the name as its client id, and CONNACK with the fields G
//   a stores, a resumes          the same for a session that outlives its connection: a new one, or one that is
//                                present
//   a subscribes FILTER F...     SUBSCRIBE, and a SUBACK that grants it
//   a publishes F...             a PUBLISH from the client, with all its acknowledgements
//   a receives F...              the same, to the client
//   a idles                      15 seconds of silence, then a ping and its answer
//   a leaves, a drops            both sides close, with or without a DISCONNECT before
//
// Before a step, "-" keeps it to the bad variant and "+" to the good one; then "3:" keeps it to 3.1 and 3.1.1, and "5:"
// to 5.0.
#pragma once

#include <string>

#include "capture/bytes.h"
#include "dissector/base/protocol.h"

namespace mqttscope {

enum class Variant : std::uint8_t { bad, good };

struct ScriptStep {
  enum class Kind : std::uint8_t { send, send_crossing, close, reset, wait };

  Kind kind = Kind::send;
  std::string connection;
  Side side = Side::client;
  std::string text;  ///< What follows "a> ", or the whole of a wait.
  ByteBuffer bytes;
  std::uint32_t milliseconds = 0;
  bool differs = false;  ///< The other variant lacks it.
};

/// Throws InputError.
std::vector<ScriptStep> read_script(std::string_view script, Version version, Variant variant);

}  // namespace mqttscope
