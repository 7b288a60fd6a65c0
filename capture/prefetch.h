// Asks the processor for memory that will be needed shortly.
#pragma once

#include <cstddef>

namespace mqttscope {

constexpr std::size_t cache_line = 64;

/// Always inlined, as GCC drops a call that has no effect but prefetches.
[[gnu::always_inline]] inline void prefetch(const void* start, std::size_t size) {
  for (std::size_t offset = 0; offset < size; offset += cache_line)
    __builtin_prefetch(static_cast<const char*>(start) + offset);
}
template <typename Object>
[[gnu::always_inline]] inline void prefetch(const Object& object) {
  prefetch(&object, sizeof(Object));
}

}  // namespace mqttscope
