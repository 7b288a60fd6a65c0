// MQTT has no message id from end to end, so a message is recognised by its topic and its payload.
#pragma once

#include "dissector/base/hash.h"

namespace mqttscope {

struct MessageKey {
  std::uint64_t topic = 0;
  std::uint64_t content = 0;  ///< Of the topic and the payload. 0 if the topic is not known.

  MessageKey() = default;
  /// Where the capture lacks a part of the payload, only its size counts: two legs are cut at different places.
  MessageKey(std::string_view topic_name, Bytes payload, std::size_t payload_size)
      : topic(hash_of(as_bytes(topic_name), 0)),
        content(payload.size() == payload_size ? hash_of(payload, topic) : combine_hashes(topic, payload_size)) {}
};

}  // namespace mqttscope
