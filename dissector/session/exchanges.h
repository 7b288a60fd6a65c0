// Follows the requests of one side through their acknowledgements, by packet identifier.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "dissector/row.h"

namespace mqttscope {

struct Exchange {
  PacketType awaits = PacketType::reserved;
  RowLink last;  ///< The step that the awaited packet will answer.
};

class Exchanges {
 public:
  void open(std::uint16_t id, PacketType awaits, const RowLink& request) { open_[id] = {awaits, request}; }

  /// Gives the step that the packet answers, if there is one, and moves the exchange on.
  RowLink answer(const Packet& packet, const RowLink& link);

 private:
  absl::flat_hash_map<std::uint16_t, Exchange> open_;
};

}  // namespace mqttscope
