// Pairs each delivery with the PUBLISH that brought its message to the broker, and measures the time between them.
#pragma once

#include <memory>

#include "dissector/analysis/statistics/distribution.h"
#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

struct BrokerLatency {
  Distribution all;
  std::array<Distribution, 3> by_qos;  ///< Of the delivery.
  // Deliveries that are not measured.
  std::uint64_t retained = 0;
  std::uint64_t queued = 0;
  std::uint64_t resent = 0;
  std::uint64_t unpaired = 0;
};

class BrokerLatencyMeter {
 public:
  BrokerLatencyMeter();
  ~BrokerLatencyMeter();

  /// Needs every row. A delivery counts if it is selected, or if its PUBLISH was.
  void add(const Row& row, bool selected);
  const BrokerLatency& latency() const;

 private:
  class Pairing;
  std::unique_ptr<Pairing> pairing_;
};

}  // namespace mqttscope
