// XXH3 with AVX2, which hashes a long payload twice as fast. Its source alone is compiled for such processors.
#pragma once

#include <cstddef>
#include <cstdint>

namespace mqttscope {

inline bool has_wide_hash() {
#ifdef __x86_64__
  return __builtin_cpu_supports("avx2");
#else
  return false;
#endif
}

/// Gives the same as `XXH3_64bits`.
std::uint64_t wide_hash(const void* bytes, std::size_t size);

}  // namespace mqttscope
