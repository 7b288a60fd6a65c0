// Packets that come as bare bytes, from a log or from the encoder, with no connection around them.
#pragma once

#include <functional>
#include <memory>

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// The reading of the text that is most like MQTT. The headers of a whole frame are taken off. Throws InputError.
ByteBuffer packets_in_text(std::string_view text);

struct LooseOptions {
  std::optional<Version> version;  ///< A CONNECT still states its own.
  std::optional<Side> sender;
  std::shared_ptr<const PayloadChoices> payloads{};
};

/// Gives a row for each packet, with the findings that a packet can prove by itself. Its frame is empty.
void for_each_loose_packet(Bytes bytes, const LooseOptions& options, const std::function<void(const Row&)>& visit);

}  // namespace mqttscope
