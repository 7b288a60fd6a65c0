#include "tests/support/talk.h"

#include "tests/support/bytes.h"

namespace mqttscope::test {

Talk::Talk(std::uint16_t port, std::string_view server_address) : server_(endpoint(server_address, port)) { on("a"); }

Talk Talk::connected(Version version) {
  Talk talk;
  if (version == Version::v31) talk.client("10 0f 0006 'MQIsdp' 03 02 0000 0001 'c'").server("20 02 00 00");
  if (version == Version::v311) talk.client("10 0d 0004 'MQTT' 04 02 0000 0001 'c'").server("20 02 00 00");
  if (version == Version::v5) talk.client("10 0e 0004 'MQTT' 05 02 0000 00 0001 'c'").server("20 03 00 00 00");
  return talk;
}

Talk& Talk::on(const std::string& name) {
  current_ = name;
  const auto [entry, is_new] = connections_.try_emplace(name);
  Connection& connection = entry->second;
  if (!is_new && !(connection.closed[Side::client] && connection.closed[Side::server])) return *this;
  const auto port = static_cast<std::uint16_t>(20000 + opened_++);
  connection = {endpoint(server_.address.is_v4() ? "10.0.0.2" : "fd00::2", port), {{1000, 500'000}}, {}, {}};
  add(Side::client, tcp_flag::syn);
  add(Side::server, tcp_flag::syn | tcp_flag::ack);
  return add(Side::client, tcp_flag::ack);
}

Talk& Talk::client(std::string_view hex) { return send(Side::client, from_hex(hex)); }
Talk& Talk::server(std::string_view hex) { return send(Side::server, from_hex(hex)); }

Talk& Talk::send(Side side, Bytes bytes) {
  constexpr std::size_t largest_segment = 60000;
  for (; !bytes.empty(); bytes = after(bytes, largest_segment)) {
    add(side, tcp_flag::ack | tcp_flag::psh, head(bytes, largest_segment));
  }
  return *this;
}

Talk& Talk::send_crossing(Side side, Bytes bytes) {
  send(side, bytes);
  segments_.back().acknowledgement = connections_[current_].before_last[opposite(side)];
  return *this;
}

Talk& Talk::lose(Side side, std::size_t count) {
  connections_[current_].next[side] += static_cast<std::uint32_t>(count);
  return *this;
}

Talk& Talk::close(Side side) {
  connections_[current_].closed[side] = true;
  return add(side, tcp_flag::fin | tcp_flag::ack);
}

Talk& Talk::reset(Side side) {
  connections_[current_].closed = {{true, true}};
  return add(side, tcp_flag::rst | tcp_flag::ack);
}

Talk& Talk::wait(Nanos duration) {
  time_ += duration;
  return *this;
}

Talk& Talk::add(Side side, std::uint8_t flags, Bytes payload) {
  Connection& connection = connections_[current_];
  const bool from_client = side == Side::client;
  segments_.push_back({from_client ? connection.client : server_, from_client ? server_ : connection.client,
                       connection.next[side], (flags & tcp_flag::ack) != 0 ? connection.next[opposite(side)] : 0, flags,
                       ByteBuffer(payload.begin(), payload.end()), time_ += millisecond});
  connection.before_last[side] = connection.next[side];
  connection.next[side] +=
      static_cast<std::uint32_t>(payload.size()) + ((flags & (tcp_flag::syn | tcp_flag::fin)) != 0 ? 1 : 0);
  return *this;
}

}  // namespace mqttscope::test
