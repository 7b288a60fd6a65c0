#include "dissector/base/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "dissector/base/wide_hash.h"

namespace mqttscope {

std::uint64_t hash_of(Bytes bytes, std::uint64_t seed) {
  const std::uint64_t hash = bytes.size() >= kib && has_wide_hash() ? wide_hash(bytes.data(), bytes.size())
                                                                    : XXH3_64bits(bytes.data(), bytes.size());
  // XXH3 derives a whole secret from a seed for long inputs, which is slower than mixing the seed in afterwards.
  const std::uint64_t mixed = (hash ^ seed) * 0x9e3779b97f4a7c15;
  return mixed ^ mixed >> 32;
}

}  // namespace mqttscope
