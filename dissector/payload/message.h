// The application message of a row: that of a PUBLISH, or the will of a CONNECT.
#pragma once

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

struct ApplicationMessage {
  std::string_view topic;  ///< Empty if it has an alias that is not known.
  Bytes payload;
  bool complete = true;  ///< False if the capture holds only its start.
  const Properties* properties = nullptr;
};

inline std::optional<ApplicationMessage> message_of(const Row& row) {
  if (row.packet == nullptr) return std::nullopt;
  if (const Publish* publish = row.packet->publish(); publish != nullptr && was_read(publish->payload)) {
    return ApplicationMessage{row.topic, publish->payload, publish->payload.size() == publish->payload_size,
                              &row.packet->properties};
  }
  if (const Connect* connect = row.packet->connect(); connect != nullptr && was_read(connect->will_payload)) {
    return ApplicationMessage{connect->will_topic, connect->will_payload, true, &connect->will_properties};
  }
  return std::nullopt;
}

}  // namespace mqttscope
