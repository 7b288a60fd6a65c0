// The rules that need the state of one connection. They see that state as it was before the packet.
#pragma once

#include "dissector/check/reporter.h"
#include "dissector/model/connection/connection.h"

namespace mqttscope {

/// One packet with all that is known about it.
struct Turn {
  Connection& connection;
  const Row& row;
  const Packet& packet;
  const Framed& framed;
  const Transition& step;
  Peer& sender;
  Peer& receiver;
  Reporter& report;

  bool from_client() const { return row.sender == Side::client; }
  std::string_view type() const { return name_of(packet.type); }
  /// Picks the sender's of two statements.
  std::string_view by_side(std::string_view client, std::string_view server) const {
    return from_client() ? client : server;
  }
  bool once(Rule rule) const { return connection.first_report(rule, row.sender); }
};

/// False if the packet is out of place, so that nothing else can be said of it.
bool check_order(const Turn& turn);
/// Remembers the sender's first breach on which its peer must close, if the row's findings hold one.
[[gnu::noinline]] void note_offence(Connection& connection, const Row& row, PacketType type, Reporter& report);
[[gnu::noinline]] void check_duty_to_close(const Turn& turn);
[[gnu::noinline]] void check_connack(const Turn& turn);
[[gnu::noinline]] void check_auth(const Turn& turn);
[[gnu::noinline]] void check_disconnect(const Turn& turn);
void check_exchange(const Turn& turn);
// These two are broken within a connection, and across a reconnect. `frame` is that of the exchange's last step.
Breach report_publish_after_pubrel(const Packet& publish, std::uint64_t frame, Reporter& report);
Breach report_resend_without_dup(const Packet& publish, std::uint64_t frame, Reporter& report);
[[gnu::noinline]] void check_filter_codes(const Turn& turn);
void check_limits(const Turn& turn);
[[gnu::noinline]] void check_keep_alive(const Turn& turn);

/// For a FIN or RST.
void check_close(Connection& connection, const Row& row, const Framed& framed, Reporter& report);
/// What never happened, judged when the connection or the capture ends.
void check_unanswered(const Connection& connection, Reporter& report);

}  // namespace mqttscope
