// Compresses bytes in the formats that the product reads.
#pragma once

#include "capture/bytes.h"

namespace mqttscope::test::fuzz {

ByteBuffer as_gzip(Bytes bytes);
/// A message of WebSocket's permessage-deflate.
ByteBuffer as_deflated_message(Bytes bytes);
ByteBuffer as_zstd(Bytes bytes);
ByteBuffer as_lz4(Bytes bytes);
ByteBuffer as_xz(Bytes bytes);

}  // namespace mqttscope::test::fuzz
