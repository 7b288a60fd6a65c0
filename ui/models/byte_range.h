// Stretches of bytes, as the field tree names them and the hex view shows them.
#pragma once

#include <cstddef>

#include "dissector/base/catalogue.h"

namespace mqttscope::ui {

struct ByteRange {
  std::size_t offset = 0;
  std::size_t length = 0;

  bool empty() const { return length == 0; }
  std::size_t end() const { return offset + length; }
  bool contains(std::size_t byte) const { return byte >= offset && byte - offset < length; }
  bool operator==(const ByteRange&) const = default;
};

struct ByteFault {
  ByteRange range;
  Severity severity = Severity::error;
};

}  // namespace mqttscope::ui
