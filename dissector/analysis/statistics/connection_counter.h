// Counts what each connection carried, and sees how it ended.
#pragma once

#include <unordered_map>
#include <vector>

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// The first sign of the end: a FIN after a DISCONNECT says nothing new.
enum class Ending : std::uint8_t { open, disconnect, fin, reset };

Ending ending_of(RowKind kind, PacketType type);

struct ConnectionCounts {
  std::uint64_t rows = 0;  ///< With events. Nothing else is set while it is 0.
  std::uint64_t first_row = 0;
  std::uint64_t end_row = 0;  ///< The row of the ending, or else the last.
  Nanos start = 0;            ///< The earliest time and the latest, as a capture's clock can run backwards.
  Nanos end = 0;
  std::uint64_t packets = 0;
  std::uint64_t bytes = 0;             ///< Of the packets, as far as they were captured.
  Pair<Side, std::uint64_t> messages;  ///< PUBLISH packets, by their sender.
  std::uint64_t findings = 0;
  Severity worst = Severity::note;
  Ending ending = Ending::open;
  Side closer = Side::client;
};

class ConnectionCounter {
 public:
  /// Leaves out the row's findings, as more of them can come after it.
  void add(const Row& row);
  /// After the first row of its connection.
  void add(const Finding& finding);

  /// By ordinal.
  const std::vector<ConnectionCounts>& connections() const { return connections_; }

 private:
  std::vector<ConnectionCounts> connections_;
  std::unordered_map<std::uint64_t, std::uint32_t> ordinals_;  ///< By tcp.stream.
};

/// What carries the connection's MQTT: "TCP", "TLS", "WS" or "WSS", with ", proxy" after a PROXY header.
std::string transport_title(const ConnectionInfo& connection);

}  // namespace mqttscope
