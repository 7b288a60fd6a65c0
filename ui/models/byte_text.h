// Bytes as text for the clipboard.
#pragma once

#include <string>

#include "capture/bytes.h"

namespace mqttscope::ui {

enum class ByteFormat : std::uint8_t {
  hex_stream,
  hex_dump,  ///< With offsets, which start at `offset`, and letters.
  c_array,
  text,  ///< Line breaks and tabs are kept; what else could act on a terminal is escaped.
};

std::string byte_text(Bytes bytes, ByteFormat format, std::size_t offset = 0);

/// Printable, except for the control characters in `kept`.
std::string printable_except(std::string_view text, std::string_view kept);

}  // namespace mqttscope::ui
