// Recognises pictures by their headers. Drawing them is the window's job.
#pragma once

#include <optional>

#include "capture/bytes.h"

namespace mqttscope {

struct ImageHeader {
  std::string_view type;
  std::uint32_t width = 0;  ///< 0 if the bytes do not tell.
  std::uint32_t height = 0;
};

/// PNG, JPEG, GIF, BMP and WebP.
std::optional<ImageHeader> read_image_header(Bytes bytes);

}  // namespace mqttscope
