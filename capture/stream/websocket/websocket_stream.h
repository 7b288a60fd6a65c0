// Follows the upgrade from HTTP to WebSocket, and passes on what the frames carry.
#pragma once

#include "capture/stream/transport_switch.h"

namespace mqttscope {

/// Takes a stream from an HTTP head on, or from any later segment. Loses interest in one that is not upgraded.
std::unique_ptr<StreamHandler> make_websocket_stream(StreamInfo& info, TransportListener& listener);

}  // namespace mqttscope
