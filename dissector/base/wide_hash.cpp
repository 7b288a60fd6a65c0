// Nothing else belongs here: the linker could pick this file's copy of an inline function for the whole program.
#include "dissector/base/wide_hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace mqttscope {

std::uint64_t wide_hash(const void* bytes, std::size_t size) { return XXH3_64bits(bytes, size); }

}  // namespace mqttscope
