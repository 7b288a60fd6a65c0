// Counts packets in bins of time as they stream by. The bins widen as the capture grows.
#pragma once

#include <vector>

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

class TrafficBins {
 public:
  struct Bin {
    Pair<Side, std::uint64_t> packets;  ///< By their sender.
    std::uint64_t first_frame = UINT64_MAX;
  };

  void add(const Row& row);

  /// From the start of the capture to its last row.
  const std::vector<Bin>& bins() const { return bins_; }
  Nanos width() const { return width_; }
  /// Since the start of the capture, to within a bin.
  Nanos time_of(std::uint64_t frame) const;

 private:
  void widen();

  std::vector<Bin> bins_;
  Nanos width_ = microsecond;
};

}  // namespace mqttscope
