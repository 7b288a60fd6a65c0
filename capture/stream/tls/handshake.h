// Reads the handshake messages of both sides, for what the keys depend on and what is worth showing.
#pragma once

#include "capture/stream/tls/facts.h"
#include "capture/stream/tls/keys.h"
#include "capture/stream/tls/suites.h"

namespace mqttscope::tls {

class Handshake {
 public:
  explicit Handshake(const StreamInfo& info) : facts(info) {}

  /// The content of a handshake record.
  void feed(Direction direction, Bytes bytes);
  /// Forgets a message whose rest is lost.
  void drop_partial(Direction direction) { partial_[direction].clear(); }

  TlsFacts facts;
  Direction client = Direction::forward;
  std::optional<TlsRandom> client_random;
  std::optional<TlsRandom> server_random;
  const Suite* suite = nullptr;
  bool encrypt_then_mac = false;
  bool extended_master_secret = false;
  std::optional<bool> early_data_accepted;
  ByteBuffer session_id;  ///< The server's.
  ByteBuffer offered_ticket;
  ByteBuffer new_ticket;
  /// Up to the ClientKeyExchange, and only while a pre-shared key could need it.
  ByteBuffer transcript;

 private:
  void read_message(Direction direction, Bytes message);
  void read_client_hello(Direction direction, Bytes body);
  void read_server_hello(Bytes body);
  void read_extensions(Bytes block, bool from_client);
  void read_certificates(Bytes body, bool from_client);

  PerDirection<ByteBuffer> partial_;
  bool transcribing_ = false;
};

}  // namespace mqttscope::tls
