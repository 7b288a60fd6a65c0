// How a TCP connection began: its handshake, and the protocol that each side spoke first.
#pragma once

#include "capture/frame.h"
#include "capture/net/segment.h"

namespace mqttscope {

enum class Speech : std::uint8_t { nothing, mqtt, tls, http, ssh, other };

struct Opening {
  /// What the server did, if it sent no byte.
  enum class Silence : std::uint8_t { unknown, refused, closed, outwaited };

  Endpoint client;
  Endpoint server;
  Nanos first_time = 0;
  Nanos spoke_time = 0;
  std::uint64_t first_frame = 0;
  std::uint64_t spoke_frame = 0;   ///< The client's first bytes.
  std::uint64_t answer_frame = 0;  ///< The server's first bytes, the close, or the latest SYN.
  Nanos syn_span = 0;
  std::uint32_t client_next = 0;  ///< Where the client's first bytes, or those after its PROXY header, start.
  std::uint32_t server_first = 0;
  std::uint16_t syns = 0;  ///< Without copies.
  Speech spoke = Speech::nothing;
  Speech answer = Speech::nothing;
  Silence silence = Silence::unknown;
  bool accepted = false;  ///< The SYN-ACK was seen.
  bool established = false;
  bool proxied = false;
  bool names_mqtt = false;  ///< In ALPN, or as a WebSocket subprotocol.

  Opening(const Segment& first, const Frame& frame);
  /// False once later segments can add nothing.
  bool add(const Segment& segment, const Frame& frame);

 private:
  bool add_from_client(const Segment& segment, const Frame& frame);
  bool add_from_server(const Segment& segment, const Frame& frame);
};

}  // namespace mqttscope
