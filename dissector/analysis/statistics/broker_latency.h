// The time from the PUBLISH that brought a message to the broker until each of its deliveries.
#pragma once

#include "dissector/analysis/statistics/distribution.h"
#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// Every delivery is either measured, or counted with the reason why it has no latency.
struct BrokerLatency {
  Distribution all;
  std::array<Distribution, 3> by_qos;  ///< Of the delivery.
  std::uint64_t retained = 0;
  std::uint64_t queued = 0;
  std::uint64_t resent = 0;
  std::uint64_t further_copies = 0;
  std::uint64_t wills = 0;
  std::uint64_t from_the_broker = 0;
  std::uint64_t unpaired = 0;
  std::uint64_t clock_stepped_back = 0;

  void add(const Row& delivery) {
    const MessageLink& message = delivery.message;
    const Nanos duration = delivery.frame->time - message.origin.time;
    if (message.kind == DeliveryKind::retained) {
      ++retained;
    } else if (delivery.packet->dup()) {
      ++resent;
    } else if (message.kind == DeliveryKind::repeated) {
      ++further_copies;
    } else if (message.will) {
      ++wills;
    } else if (message.kind == DeliveryKind::queued) {
      ++queued;
    } else if (message.kind != DeliveryKind::live) {
      ++(delivery.topic.starts_with('$') ? from_the_broker : unpaired);
    } else if (duration < 0) {
      ++clock_stepped_back;
    } else {
      all.add(duration);
      by_qos[static_cast<std::size_t>(std::min(delivery.packet->qos(), 2))].add(duration);
    }
  }
};

}  // namespace mqttscope
