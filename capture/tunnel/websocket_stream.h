// Follows HTTP up to an upgrade to WebSocket or a proxy's tunnel, and passes on what that carries.
#pragma once

#include "capture/tunnel/transport_switch.h"

namespace mqttscope {

/// Takes a stream from an HTTP head on, or from any later segment. Loses interest in one that stays plain HTTP.
/// `tunnels` counts those that the stream is already inside.
std::unique_ptr<StreamHandler> make_websocket_stream(StreamInfo& info, TransportListener& listener, int tunnels);

}  // namespace mqttscope
