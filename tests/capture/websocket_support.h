// WebSocket handshakes and frames, written out for tests.
#pragma once

#include "tests/support/bytes.h"
#include "tests/support/talk.h"

namespace mqttscope::test {

inline const std::string upgrade_request =
    "GET /mqtt HTTP/1.1\r\nHost: b\r\nupgrade: WebSocket\r\nX-Forwarded-For: 192.0.2.9\r\n"
    "Sec-WebSocket-Protocol: chat, mqtt\r\n\r\n";
inline const std::string upgrade_response =
    "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: mqtt\r\n\r\n";
inline const std::string connect_hex = "10 0d 0004 'MQTT' 04 02 0000 0001 'c'";
inline const std::string hello_hex = "30 10 0009 'room/heat' 'hello'";

inline ByteBuffer frame_of(Side side, Bytes payload, std::uint8_t first = 0x82) {
  const ByteBuffer mask = from_hex(side == Side::client ? "37 fa 21 3d" : "");
  const std::size_t size = payload.size();
  ByteBuffer frame{first};
  put(frame, (mask.empty() ? 0 : 0x80) | (size < 126 ? size : (size < 65536 ? 126 : 127)), 1);
  if (size >= 126) put(frame, size, size < 65536 ? 2 : 8);
  append(frame, mask);
  for (std::size_t index = 0; index < size; ++index) {
    frame.push_back(mask.empty() ? payload[index] : static_cast<std::uint8_t>(payload[index] ^ mask[index % 4]));
  }
  return frame;
}

inline ByteBuffer frame_of(Side side, const std::string& hex, std::uint8_t first = 0x82) {
  return frame_of(side, from_hex(hex), first);
}

inline ByteBuffer joined(std::initializer_list<Bytes> parts) {
  ByteBuffer all;
  for (const Bytes part : parts) append(all, part);
  return all;
}

struct WebTalk : Talk {
  /// After the upgrade.
  explicit WebTalk(const std::string& request = upgrade_request) : Talk(8080) {
    send(Side::client, as_bytes(request)).send(Side::server, as_bytes(upgrade_response));
  }
  WebTalk& frame(Side side, const std::string& hex, std::uint8_t first = 0x82) {
    send(side, frame_of(side, hex, first));
    return *this;
  }
  WebTalk& connect() { return frame(Side::client, connect_hex).frame(Side::server, "20 02 0000"); }
};

}  // namespace mqttscope::test
