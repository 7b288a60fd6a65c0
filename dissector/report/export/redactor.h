// Decides what may be shown of each packet.
#pragma once

#include <bitset>
#include <set>

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"
#include "dissector/payload/stand_ins.h"

namespace mqttscope {

/// What goes besides user names, passwords and Authentication Data.
struct RedactOptions {
  bool payloads = false;
  bool client_ids = false;
};

struct RedactCounts {
  std::uint64_t credentials = 0;
  std::uint64_t client_ids = 0;
  std::uint64_t payloads = 0;
  std::uint64_t unsure_packets = 0;  ///< Blanked in part or whole.
  /// Packets in which a redacted name or password also stands in a field that is kept.
  std::uint64_t echoes = 0;
  std::uint64_t first_echo_frame = 0;
};

class Redactor {
 public:
  explicit Redactor(const RedactOptions& options) : options_(options) {}

  /// Takes all rows of a connection, in order. Gives what stands in for the row's bytes, until the next call; nothing
  /// if none of them may be shown.
  Bytes redact(const Row& row);
  const RedactCounts& counts() const { return counts_; }

 private:
  struct Trust {
    PerDirection<bool> spilling;  ///< After a broken login, its secret may be anywhere in what follows.
    bool login_unseen = false;    ///< What looks like a packet may be the tail of a CONNECT whose start is lost.
    bool answered = false;
  };
  static constexpr std::size_t shortest_echo = 5;

  bool is_trusted(const Row& row);
  void replace_fields(const Packet& packet);
  void replace_properties(const Packet& packet, const Properties& properties);
  void blank_unread(const Packet& packet);
  /// The place in the copy of a view of the packet.
  std::span<std::uint8_t> copy_of(const Packet& packet, Bytes view);
  void hide_name(const Packet& packet, std::string_view name, std::uint64_t& count);
  void hide_secret(const Packet& packet, Bytes secret);
  void hide_payload(const Packet& packet, Bytes payload);
  void remember(std::string_view value);
  bool has_echo(Bytes original) const;

  RedactOptions options_;
  RedactCounts counts_;
  StandIns names_{StandIns::Use::name};
  StandIns payloads_{StandIns::Use::payload};
  std::unordered_map<std::uint64_t, Trust> trust_;
  std::set<std::string, std::less<>> hidden_;
  std::set<std::size_t> hidden_sizes_;
  std::bitset<65536> hidden_starts_;
  ByteBuffer copy_;
};

}  // namespace mqttscope
