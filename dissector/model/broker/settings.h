// What the user can tell the model of the brokers.
#pragma once

#include <vector>

#include "capture/frame.h"
#include "capture/net/address.h"

namespace mqttscope {

/// The listeners of one broker or cluster. Port 0 stands for every port of the address.
using StatedBroker = std::vector<Endpoint>;

/// Reads "10.0.0.1:1883,10.0.0.1:8883,[::1]:1883,10.0.0.2". Throws InputError.
StatedBroker parse_stated_broker(std::string_view list);

/// Reads "512M", "4G" or "1.5 GiB". A bare number counts MiB. Throws InputError.
std::size_t parse_memory_size(std::string_view text);

struct ModelSettings {
  std::size_t memory_budget = 0;
  std::vector<StatedBroker> brokers;
  /// How long a broker must have gone on with other things before a delivery counts as missing.
  Nanos delivery_wait = 0;
  /// Also pairs the deliveries that no rule needs, and tells why a subscriber was not meant to get a message.
  bool detailed = false;
};

}  // namespace mqttscope
