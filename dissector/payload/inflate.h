// Payloads that were compressed with gzip or zlib.
#pragma once

#include <optional>
#include <string>

#include "capture/bytes.h"

namespace mqttscope {

struct Inflated {
  enum class End : std::uint8_t { whole, early, damaged, too_large };

  std::string_view method;
  std::string bytes;  ///< As far as they could be made.
  End end = End::whole;
};

/// Nothing unless the bytes are compressed. The header of zlib is short, so only a checksum proves that one.
std::optional<Inflated> inflate_payload(Bytes bytes, bool complete, std::size_t limit);

}  // namespace mqttscope
