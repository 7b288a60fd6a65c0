// Parses the PROXY protocol header, versions 1 and 2, that load balancers put before a stream.
#pragma once

#include <optional>

#include "capture/net/address.h"

namespace mqttscope {

struct ProxyHeader {
  enum class Status : std::uint8_t { absent, incomplete, complete };

  Status status = Status::absent;
  std::size_t size = 0;
  std::optional<Endpoint> client;  ///< Health checks and local sockets have none.
};

ProxyHeader parse_proxy_header(Bytes start);

}  // namespace mqttscope
