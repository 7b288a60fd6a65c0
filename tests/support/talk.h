// A conversation over TCP, written the way it is read.
#pragma once

#include <map>

#include "tests/support/dissection.h"

namespace mqttscope::test {

class Talk {
 public:
  /// After the handshake of a first connection.
  explicit Talk(std::uint16_t port = standard_port, std::string_view server_address = "10.0.0.1");
  /// After a CONNECT from client "c" with a clean session and no keep-alive, and the CONNACK that accepts it.
  static Talk connected(Version version);

  /// Goes on with the named connection, which is opened if it is new or closed. The first is called "a".
  Talk& on(const std::string& name);
  /// One segment each, as `from_hex` reads it.
  Talk& client(std::string_view hex);
  Talk& server(std::string_view hex);
  Talk& send(Side side, Bytes bytes);
  /// Sent before the peer's last segment arrived.
  Talk& send_crossing(Side side, Bytes bytes);
  /// Sent and received, but not captured.
  Talk& lose(Side side, std::size_t count);
  Talk& close(Side side);
  Talk& reset(Side side);
  Talk& wait(Nanos duration);

  const std::vector<TestSegment>& segments() const { return segments_; }
  Frames frames() const { return raw_ip_frames(segments_); }
  Dissection dissect(const DissectOptions& options = {}) const { return dissect_frames(frames(), options); }
  /// Errors and warnings.
  std::vector<Finding> findings() const { return dissect().findings_from(Severity::warning); }

 private:
  struct Connection {
    Endpoint client;
    Pair<Side, std::uint32_t> next;
    Pair<Side, std::uint32_t> before_last;
    Pair<Side, bool> closed;
  };
  Talk& add(Side side, std::uint8_t flags, Bytes payload = {});

  Endpoint server_;
  std::map<std::string, Connection> connections_;
  std::string current_;
  std::uint16_t opened_ = 0;
  Nanos time_ = 1'700'000'000 * second;
  std::vector<TestSegment> segments_;
};

}  // namespace mqttscope::test
