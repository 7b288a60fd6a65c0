// Streaming decompression of gzip, zstd, lz4 and xz.
#pragma once

#include <memory>

#include "capture/file/input_buffer.h"

namespace mqttscope {

/// Whether `start` opens one of the four formats.
bool is_compressed(Bytes start);

/// The decompressed bytes of `input`, whose available bytes satisfy `is_compressed`.
std::unique_ptr<ByteSource> decompress(InputBuffer input);

}  // namespace mqttscope
